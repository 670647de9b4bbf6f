#include "decoder/log/log_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/ascii.h"
#include "decoder/log/annotations.h"
#include "decoder/log/control_centre_text.h"
#include "decoder/log/free_text.h"
#include "decoder/log/line_items.h"
#include "decoder/log/written_time.h"

namespace beaconwatch {
namespace {

using Cause = Rejection::Cause;

// The first line of a table: names with separators between them, and no digits.
bool IsHeading(std::string_view text) {
  if (text.find_first_of(",;\t") == text.npos || text.find_first_of("0123456789") != text.npos)
    return false;
  const std::string names = absl::AsciiStrToLower(std::string(text));
  return std::ranges::any_of(std::array{"time", "date", "received", "nmea"},
                             [&](const char* name) { return names.find(name) != names.npos; });
}

void FillIn(const Reception& from, Reception& reception) {
  if (reception.receiver.empty()) reception.receiver = from.receiver;
  if (reception.heard) return;
  reception.measurement = from.measurement;
  reception.heard = from.heard;
  reception.unreadable_time |= from.unreadable_time;
}

Rejection RejectionFor(ais::SentenceFault fault) {
  switch (fault) {
    case ais::SentenceFault::kNoChecksum:
      return {Cause::kBadChecksum, "the sentence is cut short: it has no checksum"};
    case ais::SentenceFault::kWrongChecksum:
      return {Cause::kBadChecksum, "the sentence's checksum is wrong"};
    case ais::SentenceFault::kBadPayload:
      return {Cause::kMalformed, "the payload has a character outside the six-bit alphabet"};
    default:
      return {Cause::kMalformed,
              "the sentence does not have the fields count,part,id,channel,payload,fill"};
  }
}

}  // namespace

LogReader::LogReader(const Options& options, Sink sink)
    : options_(options),
      sink_(std::move(sink)),
      lines_([this](uint64_t number, std::string_view text,
                    bool overlong) { ReadLine(number, text, overlong); },
             options.may_be_utf16),
      fragments_([this](FragmentGroup&& group) { ReadGroup(std::move(group)); }),
      texts_({.message =
                  [this](uint64_t number, std::string_view text) {
                    Entry entry = ReadControlCentreText(text);
                    entry.line = number;
                    sink_(std::move(entry));
                  },
              .release = [this](uint64_t number,
                                std::string_view text) { ReadLogLine(number, text); }}) {}

void LogReader::Expire() {
  texts_.Expire();
  if (announced_ && announced_->line <= line_at_last_expiry_) announced_.reset();
  fragments_.GiveUpThrough(std::exchange(line_at_last_expiry_, line_));
}

void LogReader::Finish() {
  lines_.Finish();
  texts_.Finish();
  fragments_.GiveUpThrough(std::numeric_limits<uint64_t>::max());
}

void LogReader::ReadLine(uint64_t number, std::string_view text, bool overlong) {
  if (overlong) {
    texts_.Interrupt();
    line_ = number;
    Reject(text, {Cause::kLineTooLong, "the line is longer than 64 KiB"});
  } else if (!TakeAsText(number, text)) {
    ReadLogLine(number, text);
  }
}

// Receivers' lines are read even in the middle of a control centre's message, which may never end.
bool LogReader::TakeAsText(uint64_t number, std::string_view text) {
  const std::string_view trimmed = TrimBlanks(text);
  if (trimmed.starts_with('#') && !texts_.holding()) return false;
  const bool plain = trimmed.starts_with('\\') || trimmed.starts_with("!AI");
  if (!plain && (!texts_.MayTake(text) || !IsReceiversLine(trimmed)))
    return texts_.Take(number, text);
  texts_.Interrupt();
  return false;
}

void LogReader::ReadLogLine(uint64_t number, std::string_view text) {
  line_ = number;
  text = TrimBlanks(text);
  if (text.empty() || text.front() == '#') return;
  // Nearly every line of a feed ends here.
  if (!options_.ordinary_traffic &&
      SkipIfOrdinary(ais::PayloadIfPlain(text.substr(TagBlocksSize(text))))) {
    announced_.reset();
    return;
  }
  // A table's heading, or its empty row.
  if ((number == 1 && IsHeading(text)) || text.find_first_not_of(",;\t ") == text.npos) return;
  if (text.ends_with("},")) text.remove_suffix(1);  // An element of a JSON array.
  // Objects that run together.
  for (size_t end = 0; text.front() == '{' && (end = text.find("}{")) != text.npos &&
                       ReadJson(text.substr(0, end + 1));) {
    text.remove_prefix(end + 1);
  }
  if (text.back() != '}' || !ReadJson(text)) ReadItems(text, nullptr);
}

// False unless the line ends with a JSON object, which a logger's text may come before.
bool LogReader::ReadJson(std::string_view text) {
  const size_t start = text.find('{');
  if (start == text.npos || NextItem(text) < start) return false;
  Reception reception;
  const std::optional<std::string> messages = ReadJsonLine(text.substr(start), reception);
  if (!messages) return false;
  if (!TrimBlanks(*messages).empty()) {
    ReadTimeIn(text.substr(0, start), reception);
    ReadItems(TrimBlanks(*messages), &reception);
  } else if (HasAisSentence(text) || HasSoundHex(text)) {
    return false;
  } else {
    Reject(text, {Cause::kUnrecognised, "a JSON object with no sentences in \"nmea\""});
  }
  return true;
}

// A line is any run of logger's text, tag blocks, sentences and hex.
void LogReader::ReadItems(std::string_view text, const Reception* of_line) {
  Preamble preamble;
  // A backslash that begins a line begins a tag block, however damaged that is.
  for (bool first = true; !text.empty() && text.front() != '#'; first = false) {
    size_t size = 0;
    if (ais::StartsAisSentence(text)) {
      size = ReadSentence(text, std::exchange(preamble, {}), of_line);
    } else if (text.front() == '\\' && (first || StartsItem(text))) {
      size = TagBlocksSize(text);
      preamble.tags = text.substr(0, size);
    } else if ((size = OtherSentenceSize(text)) > 0) {
      ReadOtherSentence(text);
      preamble = {};
    } else {
      size = 1 + NextItem(text.substr(1));
      // Text before a sentence or a tag block is a logger's, unless it is a message itself.
      const bool damaged_sentence =
          text.front() == '!' && StartsItem(text) && text.substr(0, size).find(',') != text.npos;
      const std::string_view item = text.substr(0, size);
      const std::string_view before_comment = TrimBlanks(item.substr(0, item.find('#')));
      const bool has_hash = item.find('#') != item.npos;
      if (has_hash && ReadHex(before_comment, preamble, of_line, false)) return;
      // Otherwise a '#' with a message behind it begins no comment, as in "rx #2" or "UIN #".
      const bool whole =
          !has_hash || size < text.size() || HasSoundHex(item) || HexId::Parse(item).ok();
      if (ReadHex(whole ? TrimBlanks(item) : before_comment, preamble, of_line,
                  size == text.size() || damaged_sentence)) {
        preamble = {};
      } else if (preamble.logger_text.empty() || !preamble.tags.empty()) {
        preamble.logger_text = item;
      } else {
        preamble.logger_text = {preamble.logger_text.data(), item.data() + item.size()};
      }
    }
    text = TrimBlanks(text.substr(size));
  }
  if (preamble.tags.empty()) return;
  Reception reception = ReceptionOf(preamble, of_line);
  if (reception.damaged_tags) {
    Reject(preamble.tags, {Cause::kMalformed, "a damaged tag block with no message behind it"});
  } else {
    const bool grouped = !reception.group.empty();
    announced_ = {std::move(reception), line_, /*any_sentence_takes_it=*/!grouped};
  }
}

size_t LogReader::ReadSentence(std::string_view text, const Preamble& preamble,
                               const Reception* of_line) {
  ais::Sentence sentence;
  const ais::SentenceFault fault = ParseSentence(text, sentence);
  // What follows is about this sentence, unless it is a message itself, or comes between sentences
  // that each have their logger's text in front.
  const std::string_view rest = text.substr(sentence.text.size());
  std::string_view trailing = rest.substr(0, NextItem(rest));
  const bool leads_next =
      trailing.size() < rest.size() && !preamble.logger_text.empty() && !rest.starts_with(',');
  const size_t comment = trailing.find(" #");
  size_t size = comment != trailing.npos ? text.size() : sentence.text.size() + trailing.size();
  trailing = trailing.substr(0, comment);
  if (!trailing.empty() && (leads_next || !ReadFreeText(trailing, {}).empty())) {
    trailing = {};
    size = sentence.text.size();
  }
  if (fault == ais::SentenceFault::kNone && sentence.part_count == 1 &&
      SkipIfOrdinary(sentence.payload)) {
    announced_.reset();
    return size;
  }

  Reception reception = ReceptionOf(preamble, of_line);
  ReadTrailingFields(trailing, reception);
  if (fault != ais::SentenceFault::kNone) {
    Reject(sentence.text, RejectionFor(fault), std::move(reception));
  } else if (sentence.part_count > 1) {
    fragments_.Add(line_, sentence, std::move(reception));
  } else {
    Entry entry{line_, std::move(reception), std::string(sentence.text), {}, {}};
    DecodeAis(sentence.payload, sentence.fill_bits, entry);
    sink_(std::move(entry));
  }
  return size;
}

void LogReader::ReadOtherSentence(std::string_view text) {
  if (text.starts_with("$PGHP,")) {
    announced_ = {.line = line_};
    ReadGatehouseSentence(text, announced_->reception);
  } else if (announced_ && announced_->any_sentence_takes_it) {
    announced_.reset();
  }
}

bool LogReader::ReadHex(std::string_view text, const Preamble& preamble, const Reception* of_line,
                        bool must_be_message) {
  std::vector<Entry> entries =
      ReadFreeText(text, {must_be_message, options_.sgb_self_test, options_.list_fields});
  if (entries.empty()) return false;
  const Reception before = ReceptionOf(preamble, of_line);
  for (Entry& entry : entries) {
    const Reception own = std::exchange(entry.reception, before);
    FillIn(own, entry.reception);
    entry.line = line_;
    sink_(std::move(entry));
  }
  return true;
}

// The message's own tags come first, as they are the receiver's word.
Reception LogReader::ReceptionOf(const Preamble& preamble, const Reception* of_line) {
  Reception reception;
  ReadTagBlocks(preamble.tags, reception);
  if (announced_) {
    const Reception& announced = announced_->reception;
    if (announced.group.empty() || announced.group == reception.group) FillIn(announced, reception);
    announced_.reset();
  }
  if (of_line != nullptr) FillIn(*of_line, reception);
  if (!preamble.logger_text.empty()) ReadTimeIn(preamble.logger_text, reception);
  return reception;
}

void LogReader::ReadGroup(FragmentGroup&& group) {
  const std::string& payload = group.payload.characters;
  if (group.complete() && SkipIfOrdinary(payload)) return;
  Entry entry{group.line, std::move(group.reception), std::move(group.raw), {}, {}};
  if (group.complete()) {
    DecodeAis(payload, group.payload.fill_bits, entry);
    sink_(std::move(entry));
    return;
  }
  entry.content = Rejection{
      Cause::kOrphanFragment,
      fmt::format("fragment {} of {} came without the {}", group.last_part, group.part_count,
                  group.first_part == 1 ? "rest of its message" : "start of its message")};
  // The start of a distress is enough to act on.
  if (group.first_part == 1) {
    absl::StatusOr<ais::Message> start = ais::Decode(payload, 0);
    if (start.ok() && start->mode == Mode::kDistress) {
      start->caveats.Add(Caveat::kIncomplete);
      entry.content = *std::move(start);
    }
  }
  sink_(std::move(entry));
}

bool LogReader::SkipIfOrdinary(std::string_view payload) {
  if (options_.ordinary_traffic || !ais::IsOrdinaryTraffic(payload)) return false;
  ++ais_counts_[ais::SixBits(payload[0])];
  return true;
}

void LogReader::DecodeAis(std::string_view payload, int fill_bits, Entry& entry) {
  absl::StatusOr<ais::Message> message =
      ais::Decode(payload, fill_bits, options_.list_fields ? &entry.fields : nullptr);
  if (!message.ok()) {
    entry.content = Rejection{Cause::kMalformed, std::string(message.status().message())};
    return;
  }
  ++ais_counts_[message->type];
  entry.content = *std::move(message);
}

void LogReader::Reject(std::string_view raw, Rejection rejection, Reception reception) {
  sink_({line_, std::move(reception), std::string(raw), std::move(rejection), {}});
}

}  // namespace beaconwatch
