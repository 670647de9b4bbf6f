// Finds and decodes the messages in a log or a live feed. The formats are in docs/protocols.md.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string_view>

#include "decoder/log/entry.h"
#include "decoder/log/fragment_assembler.h"
#include "decoder/log/line_splitter.h"
#include "decoder/sit185/collector.h"

namespace beaconwatch {

// Reads one source, in bounded memory. Nothing in the input stops it: what cannot be decoded comes
// out as a Rejection. Not thread-safe, and the sink must not call back into the reader.
class LogReader {
 public:
  struct Options {
    // Whether to give AIS messages that are neither from a distress device nor a message 14.
    // Skipping them is many times faster; they are still verified and counted.
    bool ordinary_traffic = true;
    bool list_fields = false;
    // The receiver's word that second-generation bursts had the self-test spreading codes.
    bool sgb_self_test = false;
    // Turn off for a live feed, where noise at the start could pass for UTF-16 and garble the rest.
    bool may_be_utf16 = true;
  };
  using Sink = std::function<void(Entry&&)>;

  LogReader(const Options& options, Sink sink);
  LogReader(const LogReader&) = delete;
  LogReader& operator=(const LogReader&) = delete;

  // Takes the next bytes, which may stop anywhere.
  void Feed(std::string_view bytes) { lines_.Feed(bytes); }
  // Ends the line in hand. LineAssembler knows when to for a live sender.
  void EndLine() { lines_.Finish(); }
  // For live feeds, every few seconds: gives up fragments and tags that were waiting at the last
  // call, and a control centre's message that has stopped short.
  void Expire();
  // Ends the input, and gives up every fragment that is waiting.
  void Finish();

  // Whether it has lines of a control centre's message that it has not given yet; and whether that
  // has still to reach its END OF MESSAGE.
  bool holding_text() const { return texts_.holding(); }
  bool holding_unfinished_text() const { return texts_.holding_unfinished(); }

  // Whole AIS messages read so far, by type, whether given or skipped.
  const std::array<uint64_t, 64>& ais_counts() const { return ais_counts_; }

 private:
  // What came before a message on its line. Parsed only if the message is wanted.
  struct Preamble {
    std::string_view logger_text;
    std::string_view tags;
  };

  // From a $PGHP sentence or a line of tags alone, for the message that comes next.
  struct Announcement {
    Reception reception;
    uint64_t line = 0;
    bool any_sentence_takes_it = false;  // Even one that is not AIS.
  };

  void ReadLine(uint64_t number, std::string_view text, bool overlong);
  bool TakeAsText(uint64_t number, std::string_view text);
  void ReadLogLine(uint64_t number, std::string_view text);
  bool ReadJson(std::string_view text);
  void ReadItems(std::string_view text, const Reception* of_line);
  size_t ReadSentence(std::string_view text, const Preamble& preamble, const Reception* of_line);
  void ReadOtherSentence(std::string_view text);
  bool ReadHex(std::string_view text, const Preamble& preamble, const Reception* of_line,
               bool must_be_message);
  Reception ReceptionOf(const Preamble& preamble, const Reception* of_line);
  void ReadGroup(FragmentGroup&& group);
  bool SkipIfOrdinary(std::string_view payload);
  void DecodeAis(std::string_view payload, int fill_bits, Entry& entry);
  void Reject(std::string_view raw, Rejection rejection, Reception reception = {});

  Options options_;
  Sink sink_;
  LineSplitter lines_;
  FragmentAssembler fragments_;
  sit185::Collector texts_;
  uint64_t line_ = 0;
  uint64_t line_at_last_expiry_ = 0;
  std::optional<Announcement> announced_;
  std::array<uint64_t, 64> ais_counts_{};
};

}  // namespace beaconwatch
