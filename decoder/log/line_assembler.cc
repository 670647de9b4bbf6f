#include "decoder/log/line_assembler.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "decoder/log/free_text.h"
#include "decoder/log/line_items.h"
#include "decoder/log/log_reader.h"
#include "decoder/log/written_time.h"

namespace beaconwatch {
namespace {

constexpr std::string_view kLineEnds = "\r\n";

// What follows the last sentence or tag block, and which of them that is.
struct LineTail {
  enum Follows { kNothing, kTags, kSoundSentence, kBrokenSentence };
  std::string_view text;
  Follows follows = kNothing;
};

LineTail TailOf(std::string_view text) {
  LineTail tail = {text};
  for (size_t at = 0; (at = NextItem(tail.text)) < tail.text.size();) {
    const std::string_view item = tail.text.substr(at);
    if (item.front() == '\\') {
      tail = {item.substr(TagBlocksSize(item)), LineTail::kTags};
      continue;
    }
    const size_t end = 1 + NextItem(item.substr(1));
    const size_t star = std::min(item.substr(0, end).find('*'), end);
    tail = ais::ChecksumMatches(item.substr(1, star - 1), item.substr(star))
               ? LineTail{item.substr(star + 3), LineTail::kSoundSentence}
               : LineTail{item.substr(end), LineTail::kBrokenSentence};
  }
  return tail;
}

// Whether every bit of it came, and was right.
bool IsWholeFrame(const Entry& entry) {
  if (const auto* first = std::get_if<fgb::Message>(&entry.content))
    return first->corrected_bits == 0 && (!first->long_format || first->frame.has_tail);
  const auto* second = std::get_if<sgb::Message>(&entry.content);
  return second != nullptr && second->corrected_bits == 0 &&
         !second->caveats.Has(Caveat::kUnchecked);
}

bool EndsWithTime(std::string_view text) {
  const std::vector<WrittenTime> times = FindTimes(text);
  return !times.empty() && times.back().time &&
         text.find_first_not_of("\")]", times.back().to) == text.npos;
}

// In upper case.
std::string HexAtEndOf(std::string_view text) {
  const auto last_other = std::find_if_not(text.rbegin(), text.rend(), absl::ascii_isxdigit);
  return absl::AsciiStrToUpper(std::string(last_other.base(), text.end()));
}

// How many frames, homing reports and sound sentences a line has.
size_t MessagePartsIn(std::string_view line) {
  size_t count = 0;
  LogReader reader({.may_be_utf16 = false}, [&](Entry&& entry) {
    const auto* rejection = std::get_if<Rejection>(&entry.content);
    if (std::holds_alternative<ais::Message>(entry.content) ||
        (rejection != nullptr && rejection->cause == Rejection::Cause::kOrphanFragment)) {
      count += std::ranges::count(entry.raw, '*');
    } else if (entry.homing ||
               (rejection == nullptr && !std::holds_alternative<Identification>(entry.content))) {
      ++count;
    }
  });
  reader.Feed(line);
  reader.Finish();
  return count;
}

}  // namespace

LineAssembler::Ending LineAssembler::EndingOf(std::string_view text) {
  text = TrimBlanks(text);
  const LineTail tail = TailOf(text);
  const std::vector<Entry> entries =
      ReadFreeText(tail.text, {.must_be_message = tail.follows != LineTail::kSoundSentence});
  const Entry* last = entries.empty() ? nullptr : &entries.back();
  const auto* first = last != nullptr ? std::get_if<fgb::Message>(&last->content) : nullptr;
  if (last != nullptr && last->homing) return Ending::kLikely;
  if (last != nullptr && first == nullptr && !std::holds_alternative<sgb::Message>(last->content))
    return Ending::kNone;
  if (text.starts_with('{')) return text.ends_with('}') ? Ending::kWhole : Ending::kDoubtful;
  // As the first digits of a longer frame can be, by chance.
  if (first != nullptr && first->caveats.Has(Caveat::kUnconfirmedRepair)) return Ending::kDoubtful;

  const std::string hex = HexAtEndOf(tail.text);
  if (tail.text.empty() || EndsWithTime(tail.text) ||
      (last != nullptr && !hex.empty() && (last->raw.ends_with(hex) || hex.ends_with(last->raw)))) {
    return last == nullptr || IsWholeFrame(*last) ? Ending::kWhole : Ending::kLikely;
  }
  // Either a remark follows the message, or the first bytes of another.
  const std::string_view end = tail.text.substr(std::max<size_t>(tail.text.size(), 4) - 4);
  const bool next_has_begun = end.find_first_of("!$\\") != end.npos ||
                              (hex.size() >= 6 && hex.find_first_of("ABCDEF") != hex.npos);
  return next_has_begun ? Ending::kDoubtful : Ending::kLikely;
}

// Whether the piece has a message by itself, and gains nothing from what is held.
bool LineAssembler::BeginsAnother(std::string_view piece) const {
  constexpr size_t kEnoughBytes = 1024;  // On each side of the joint.
  piece = piece.substr(0, std::min(piece.find_first_of(kLineEnds), kEnoughBytes));
  const size_t alone = MessagePartsIn(piece);
  if (alone == 0) return false;
  const std::string end = held_.substr(std::max(held_.size(), kEnoughBytes) - kEnoughBytes);
  const size_t apart = MessagePartsIn(end) + alone;
  const size_t joined = MessagePartsIn(end + std::string(piece));
  return joined < apart || (joined == apart && EndingOf(held_) >= Ending::kLikely);
}

// Ends the line in hand if the piece is no part of it. Digits from the middle of a frame can pass
// for a damaged frame, so for such a piece it is the next that decides.
void LineAssembler::PartFromHeld(std::string_view piece) {
  const bool begins = BeginsAnother(piece);
  const bool runs_on = absl::ascii_isxdigit(held_.back()) && absl::ascii_isxdigit(piece.front()) &&
                       !StartsWithSync(piece);
  if (doubtful_start_ > 0 && (begins || !runs_on)) {
    EndLineAt(doubtful_start_);
    return PartFromHeld(piece);
  }
  doubtful_start_ = 0;
  if (!begins) return;
  if (runs_on && HexDigitsOf(piece).ok() && absl::ascii_isxdigit(piece.back()) &&
      piece.find_first_of(kLineEnds) == piece.npos && !HasSoundHex(piece) &&
      EndingOf(held_) != Ending::kWhole) {
    doubtful_start_ = held_.size();
  } else {
    Finish();
  }
}

void LineAssembler::Feed(std::string_view bytes, absl::Time now) {
  if (bytes.empty()) return;
  if (holding()) PartFromHeld(bytes);
  if (const size_t ended = bytes.find_last_of(kLineEnds) + 1; ended > 0) {
    sink_(holding() ? std::string_view(held_.append(bytes.substr(0, ended)))
                    : bytes.substr(0, ended));
    held_.clear();
    bytes.remove_prefix(ended);
  }
  if (!holding()) last_given_ = now;
  held_ += bytes;
  ending_.reset();
  last_fed_ = now;
  const size_t most = kind_ == kDatagrams ? kMostDatagramBytesHeld : LineSplitter::kMaxLineBytes;
  // Well before the limit, so that messages which are run together never make an overlong line.
  if (held_.size() > most / 2 && held_.size() - bytes.size() <= most / 2)
    last_given_ = absl::InfinitePast();
  GiveFinishedMessages(now);
  if (held_.size() > most) Finish();
}

void LineAssembler::Poll(absl::Time now) {
  const absl::Duration pause = now - last_fed_;
  if (!holding() || pause < kPauseWhenWhole) return;
  if (doubtful_start_ > 0) {
    if (pause < kPauseWhenLikely) return;
    EndLineAt(doubtful_start_);
  }
  if (!ending_) ending_ = EndingOf(held_);
  if (*ending_ == Ending::kWhole || (*ending_ == Ending::kLikely && pause >= kPauseWhenLikely) ||
      (pause >= kLongestPause && (*ending_ == Ending::kDoubtful || kind_ == kDatagrams))) {
    Finish();
  } else if (pause < kLongestPause) {
    GiveFinishedMessages(now);
  }
}

// For a sender that neither pauses nor ends its lines: gives all but the message in progress.
void LineAssembler::GiveFinishedMessages(absl::Time now) {
  if (now - last_given_ < kPauseWhenLikely) return;
  last_given_ = now;
  const std::string_view text = held_;
  const char opening = text.starts_with('{') ? '{' : '\0';
  int tries = 4;  // Enough to get behind a sentence and its tag blocks.
  for (size_t at = text.size(); at-- > 1 && tries > 0;) {
    const bool starts = opening == '{'
                            ? text[at] == '{' && text[at - 1] == '}'
                            : StartsItem(text.substr(at)) || StartsWithSync(text.substr(at));
    if (!starts) continue;
    if (EndingOf(text.substr(0, at)) >= Ending::kLikely) return EndLineAt(at);
    --tries;
  }
}

void LineAssembler::Finish() {
  if (doubtful_start_ > 0) EndLineAt(doubtful_start_);
  if (holding()) EndLineAt(held_.size());
}

void LineAssembler::EndLineAt(size_t size) {
  const std::string line = held_.substr(0, size) + '\n';
  held_.erase(0, size);
  doubtful_start_ -= std::min(doubtful_start_, size);
  ending_.reset();
  sink_(line);
}

}  // namespace beaconwatch
