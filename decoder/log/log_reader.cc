#include "decoder/log/log_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <limits>
#include <utility>

#include "decoder/log/annotations.h"
#include "decoder/log/hex_message.h"

namespace beaconwatch {
namespace {

using Cause = Rejection::Cause;

// Serial lines give NULs when they start.
bool IsBlank(char c) { return c == ' ' || c == '\t' || c == '\0'; }

std::string_view Trim(std::string_view text) {
  while (!text.empty() && IsBlank(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

// Where the next tag block or sentence begins, or the size of `text`.
size_t NextItem(std::string_view text) {
  size_t at = 0;
  while (at < text.size() && text[at] != '!' && text[at] != '$' && text[at] != '\\') ++at;
  return at;
}

// The size of the tag blocks that begin `text`. A block that is not closed ends at the sentence.
size_t TagBlocksSize(std::string_view text) {
  size_t size = 0;
  while (size < text.size() && text[size] == '\\') {
    const size_t close = text.find('\\', size + 1);
    if (close == std::string_view::npos) return size + 1 + NextItem(text.substr(size + 1));
    size = close + 1;
  }
  return size;
}

// The size of a sentence of another kind, such as $GPRMC, or 0 if `text` does not begin with one.
size_t OtherSentenceSize(std::string_view text) {
  const size_t comma = text.substr(0, 9).find(',');
  if (comma < 5 || comma == std::string_view::npos) return 0;
  const auto in_address = [](unsigned char c) {
    return std::isupper(c) != 0 || std::isdigit(c) != 0;
  };
  if (!std::all_of(text.begin() + 1, text.begin() + comma, in_address)) return 0;
  const size_t size = 1 + NextItem(text.substr(1));
  // Without a right checksum, this could be an AIS sentence with a damaged address.
  const size_t star = std::min(text.find('*'), size);
  return text[0] == '$' || ais::ChecksumMatches(text.substr(1, star - 1), text.substr(star)) ? size
                                                                                             : 0;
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
      fragments_([this](FragmentGroup&& group) { ReadGroup(std::move(group)); }) {}

void LogReader::Expire() { fragments_.GiveUpThrough(std::exchange(line_at_last_expiry_, line_)); }

void LogReader::Finish() {
  lines_.Finish();
  fragments_.GiveUpThrough(std::numeric_limits<uint64_t>::max());
}

void LogReader::ReadLine(uint64_t number, std::string_view text, bool overlong) {
  line_ = number;
  if (overlong) {
    Reject(text, {Cause::kLineTooLong, "the line is longer than 64 KiB"});
    return;
  }
  text = Trim(text);
  if (text.empty() || text.front() == '#') return;
  // Nearly every line of a feed ends here.
  if (!options_.ordinary_traffic &&
      SkipIfOrdinary(ais::PayloadIfPlain(text.substr(TagBlocksSize(text))))) {
    announced_.reset();
    return;
  }
  if (text.front() != '{') {
    ReadItems(text, nullptr);
    return;
  }
  Reception reception;
  const std::optional<std::string> sentences = ReadJsonLine(text, reception);
  if (sentences && !Trim(*sentences).empty()) {
    ReadItems(*sentences, &reception);
  } else {
    Reject(text, {Cause::kUnrecognised, "not a JSON object with sentences in \"nmea\""});
  }
}

// A line is any run of logger's text, tag blocks, sentences and hex.
void LogReader::ReadItems(std::string_view text, const Reception* of_line) {
  Preamble preamble;
  while (!text.empty() && text.front() != '#') {
    size_t size = 0;
    if (ais::StartsAisSentence(text)) {
      size = ReadSentence(text, std::exchange(preamble, {}), of_line);
    } else if (text.front() == '\\') {
      size = TagBlocksSize(text);
      preamble.tags = text.substr(0, size);
    } else if (NextItem(text.substr(0, 1)) == 0 && (size = OtherSentenceSize(text)) > 0) {
      if (text.starts_with("$PGHP,")) ReadGatehouseSentence(text, announced_.emplace());
      preamble = {};
    } else {
      size = 1 + NextItem(text.substr(1));
      const std::string_view item = text.substr(0, std::min(size, text.find('#')));
      if (item.size() < size) size = text.size();
      // Text before a sentence or a tag block is a logger's, unless it is a message itself.
      const bool must_be_message = size == text.size() || item.front() == '!';
      if (ReadHex(Trim(item), preamble, must_be_message)) {
        preamble = {};
      } else {
        preamble.logger_text = item;
      }
    }
    text = Trim(text.substr(size));
  }
  if (preamble.tags.empty()) return;
  Reception reception = ReceptionOf(preamble, of_line);
  if (reception.damaged_tags) {
    Reject(preamble.tags, {Cause::kMalformed, "a damaged tag block with no message behind it"});
  } else if (!reception.group.empty()) {
    announced_ = std::move(reception);
  }
}

size_t LogReader::ReadSentence(std::string_view text, const Preamble& preamble,
                               const Reception* of_line) {
  ais::Sentence sentence;
  const ais::SentenceFault fault = ParseSentence(text, sentence);
  std::string_view trailing = text.substr(sentence.text.size());
  trailing = trailing.substr(0, trailing.starts_with(',') ? NextItem(trailing) : 0);
  const size_t size = sentence.text.size() + trailing.size();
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

bool LogReader::ReadHex(std::string_view text, const Preamble& preamble, bool must_be_message) {
  const auto is_message = [](std::string_view hex) {
    if (StartsHomingReport(hex)) return true;
    if (hex.size() < HexId::kShortDigits) return false;
    const absl::StatusOr<std::string> digits = HexDigitsOf(hex);
    return digits.ok() && IsMessageLength(digits->size());
  };
  // No message ends in ']' or ':', as most loggers' text does.
  if (!must_be_message && (text.empty() || HexValue(text.back()) < 0)) return false;
  Reception logged;
  if (!is_message(text)) {
    const std::string_view rest = text.substr(ReadLeadingTime(text, logged));
    if (!must_be_message && !is_message(rest)) return false;
    if (!rest.empty()) text = rest;
  }
  Entry entry{line_, ReceptionOf(preamble, &logged), {}, {}, {}};
  if (StartsHomingReport(text)) {
    ReadHomingReport(text, entry);
  } else {
    DecodeHex(text, options_.sgb_self_test, options_.list_fields, entry);
  }
  sink_(std::move(entry));
  return true;
}

// The message's own tags come first, as they are the receiver's word.
Reception LogReader::ReceptionOf(const Preamble& preamble, const Reception* of_line) {
  Reception reception;
  ReadTagBlocks(preamble.tags, reception);
  const auto fill_from = [&](const Reception& other) {
    if (reception.receiver.empty()) reception.receiver = other.receiver;
    if (!reception.heard) reception.heard = other.heard;
  };
  if (announced_ && (announced_->group.empty() || announced_->group == reception.group)) {
    fill_from(*announced_);
  }
  announced_.reset();
  if (of_line != nullptr) fill_from(*of_line);
  if (!preamble.logger_text.empty()) ReadLeadingTime(preamble.logger_text, reception);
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
  // The start of a distress text is enough to act on.
  if (group.first_part == 1) {
    absl::StatusOr<ais::Message> start = ais::Decode(payload, 0);
    if (start.ok() && start->text && start->mode == Mode::kDistress) {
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
