#include "decoder/log/free_text.h"

#include <algorithm>
#include <span>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "decoder/bch.h"
#include "decoder/log/hex_message.h"
#include "decoder/log/written_time.h"
#include "decoder/written_hex.h"

namespace beaconwatch {
namespace {

constexpr std::string_view kNormalSyncHex = "FFFE2F";
constexpr size_t kShortestFrameDigits = 22;
constexpr size_t kLongestFrameDigits = 63;
constexpr size_t kDigitsWithoutBch = 51;

bool IsFrameLength(size_t digits) {
  return IsMessageLength(digits) && digits != HexId::kShortDigits && digits != HexId::kLongDigits;
}

// A quick test that nearly every logger's text fails.
bool MayHoldFrame(std::string_view text) {
  size_t digits = 0;
  for (const char c : text) {
    if (HexValue(c) >= 0) {
      if (++digits == kShortestFrameDigits) return true;
    } else if (absl::ascii_isalpha(c) && c != 'x' && c != 'X') {
      digits = 0;
    }
  }
  return false;
}

// Without BCH bits, a second-generation message has only its fixed bits and its country to vouch
// for it, which random digits pass less often than they pass BCH-1 with one repair.
bool IsWellFormed(const sgb::Frame& frame) {
  const absl::StatusOr<sgb::Message> message = sgb::Decode(frame);
  const uint64_t spare = frame.bits.Get(141, 154);
  return message.ok() && (spare == 0 || spare == Ones(14)) &&
         !message->caveats.Has(Caveat::kUnallocatedCountry) &&
         (!message->caveats.Has(Caveat::kMixedSigns) || frame.self_test);
}

bool IsSound(std::string_view digits) {
  if (std::optional<fgb::Frame> first = fgb::Frame::FromHex(digits)) {
    // Six digits of other text in front of a frame must not pass for a self-test's sync.
    return (!first->has_sync || first->bits.Get(1, 12) == Ones(12)) &&
           first->bits.Get(25, 85) != 0 && BchCode::FirstField().Repair(first->bits.words()) == 0;
  }
  std::optional<sgb::Frame> second = sgb::Frame::FromHex(digits);
  if (!second || second->bits == sgb::FrameBits()) return false;
  return second->has_bch ? BchCode::SecondGeneration().Repair(second->bits.words()) == 0
                         : IsWellFormed(*second);
}

struct SoundHex {
  std::string digits;
  std::string_view where;
};

// Frames with nothing between them, each as long as its format flag says. None if other digits are
// left over, unless those begin another sync.
std::vector<SoundHex> FramesRunTogether(std::string_view word) {
  std::vector<SoundHex> frames;
  while (!word.empty() && !(word.size() < 6 && StartsWithSync(std::string(word).append(
                                                   kNormalSyncHex.substr(word.size()))))) {
    const size_t count = frames.size();
    for (const size_t size : {63, 36, 28, 30, 22, 51}) {
      const std::string_view digits = word.substr(0, size);
      const std::optional<fgb::Frame> first = fgb::Frame::FromHex(digits);
      if (digits.size() < size || (first && first->bits.Get(25) != first->has_tail) ||
          !IsSound(digits)) {
        continue;
      }
      frames.push_back({std::string(digits), digits});
      word.remove_prefix(size);
      break;
    }
    if (frames.size() == count) return {};
  }
  return frames;
}

// How many of the groups make a frame: the first alone, or else as many as will. May be none.
size_t GroupsInFrame(std::span<const std::string_view> groups, bool starts_run) {
  size_t most = 0;
  std::string digits;
  for (size_t count = 1; count <= groups.size() && most != 1; ++count) {
    if ((digits += groups[count - 1]).size() > kLongestFrameDigits) break;
    // A hex dump has too many stretches for so weak a check.
    if (digits.size() == kDigitsWithoutBch && count > 1 && !(starts_run && count == groups.size()))
      continue;
    if (IsSound(digits)) most = count;
  }
  return most;
}

std::vector<SoundHex> FindSoundHex(std::string_view text) {
  std::vector<SoundHex> found;
  for (const HexGroups& run : HexGroupsIn(text)) {
    for (std::span groups(run); !groups.empty();) {
      const size_t count = GroupsInFrame(groups, groups.size() == run.size());
      if (count > 0) {
        const std::string_view last = groups[count - 1];
        SoundHex& frame = found.emplace_back();
        frame.where = {groups[0].data(), last.data() + last.size()};
        for (const std::string_view group : groups.first(count)) frame.digits += group;
      } else {
        for (SoundHex& frame : FramesRunTogether(groups[0])) found.push_back(std::move(frame));
      }
      groups = groups.subspan(std::max<size_t>(count, 1));
    }
  }
  return found;
}

// The size of the frame that begins `text` with its sync, if other text runs on from it and no bit
// needs repair. Otherwise 0, as for a frame with a stray digit or a short one that is padded.
size_t FrameBeforeText(std::string_view text) {
  constexpr size_t kLong = 36;
  constexpr size_t kShort = 28;
  constexpr size_t kMostStrayDigits = 3;
  const size_t digits = std::ranges::find_if_not(text, absl::ascii_isxdigit) - text.begin();
  if (digits < kShort) return 0;
  const size_t size = HexValue(text[kNormalSyncHex.size()]) >= 8 ? kLong : kShort;
  const bool ends_word = digits == text.size() || !absl::ascii_isalnum(text[digits]);
  const bool is_padded = size == kShort && digits >= kLong &&
                         ((ends_word && digits == kLong) || StartsWithSync(text.substr(kLong)));
  if (digits < size || is_padded || (ends_word && digits <= size + kMostStrayDigits) ||
      !IsSound(text.substr(0, size))) {
    return 0;
  }
  std::optional<fgb::Frame> frame = fgb::Frame::FromHex(text.substr(0, size));
  return frame && (size == kShort || BchCode::SecondField().Repair(frame->bits.words()) == 0) ? size
                                                                                              : 0;
}

// So that a frame is found behind the stump of one that was cut short, and before the text of the
// next where lines have no ends.
std::string WithSyncedFramesApart(std::string_view text) {
  std::string spaced;
  for (size_t at = 0, frame_end = 0; at < text.size(); ++at) {
    const bool at_sync = StartsWithSync(text.substr(at));
    if (at > 0 && absl::ascii_isalnum(text[at - 1]) && (at_sync || at == frame_end)) spaced += ' ';
    if (at_sync) frame_end = at + FrameBeforeText(text.substr(at, kLongestFrameDigits));
    spaced += text[at];
  }
  return spaced;
}

std::string_view WithoutPunctuation(std::string_view text) {
  constexpr std::string_view kPunctuation = " \t,;:|\"'`()[]<>*";
  text.remove_prefix(std::min(text.find_first_not_of(kPunctuation), text.size()));
  return text.substr(0, text.find_last_not_of(kPunctuation) + 1);
}

// What is left between the times at either end, which go into `reception`.
std::string_view WithoutTimes(std::string_view text, Reception& reception) {
  const std::vector<WrittenTime> times = FindTimes(text);
  size_t from = 0;
  size_t to = text.size();
  const auto is_empty = [&](size_t first, size_t last) {
    return first <= last && WithoutPunctuation(text.substr(first, last - first)).empty();
  };
  for (auto time = times.begin(); time != times.end() && is_empty(from, time->from); ++time)
    from = time->to;
  for (auto time = times.rbegin();
       time != times.rend() && time->from > from && is_empty(time->to, to); ++time)
    to = time->from;
  const std::string_view rest = WithoutPunctuation(text.substr(from, to - from));
  if (rest.empty()) return text;
  ReadTimeIn(text.substr(0, from), reception);
  ReadTimeIn(text.substr(to), reception);
  return rest;
}

// Where a report begins that has at least one part, as the word by itself may be anyone's.
size_t FindHomingReport(std::string_view text) {
  size_t first = std::string_view::npos;
  for (const char* start : {"HOMING sweep=", "HOMING at=", "HOMING range=", "HOMING bearing="})
    first = std::min(first, text.find(start));
  return first;
}

class FreeTextReader {
 public:
  explicit FreeTextReader(const FreeTextOptions& options) : options_(options) {}

  std::vector<Entry> Read(std::string_view text) && {
    if (!ReadSoundHex(text)) ReadOther(text);
    return std::move(entries_);
  }

  Entry Decoded(std::string_view hex, Reception reception = {}) const {
    Entry entry = {.reception = std::move(reception)};
    DecodeHex(hex, options_.sgb_self_test, options_.list_fields, entry);
    return entry;
  }

 private:
  bool ReadSoundHex(std::string_view text) {
    const std::string spaced = WithSyncedFramesApart(text);
    const std::vector<SoundHex> frames = FindSoundHex(spaced);
    const char* previous_end = spaced.data();
    bool times_lead = false;
    for (size_t i = 0; i < frames.size(); ++i) {
      const std::string_view where = frames[i].where;
      Reception reception;
      if (i == 0 || times_lead) ReadTimeIn({previous_end, where.data()}, reception);
      times_lead |= reception.heard.has_value();
      previous_end = where.data() + where.size();
      ReadTimeIn({previous_end, i + 1 < frames.size() ? frames[i + 1].where.data()
                                                      : spaced.data() + spaced.size()},
                 reception);
      entries_.push_back(Decoded(frames[i].digits, std::move(reception)));
    }
    return !frames.empty();
  }

  void ReadOther(std::string_view text) {
    Reception reception;
    const std::string_view bare = WithoutTimes(text, reception);
    if (const size_t at = StartsHomingReport(bare) ? 0 : FindHomingReport(bare); at != bare.npos) {
      ReadTimeIn(bare.substr(0, at), reception);
      return ReadHomingReport(bare.substr(at), entries_.emplace_back(Entry{0, reception}));
    }
    const size_t digits = HexDigitsOf(bare).value_or("").size();
    if (!options_.must_be_message) {
      if (IsFrameLength(digits) && StartsWithSync(bare)) {
        entries_.push_back(Decoded(bare, reception));
      } else {
        RefuseUnsoundHex(text, /*only_with_sync=*/true);
      }
      return;
    }
    if (ReadHexId(bare, reception)) return;
    // A group of ten digits may have been taken for a time.
    if (!IsMessageLength(digits) && IsMessageLength(HexDigitsOf(text).value_or("").size())) {
      entries_.push_back(Decoded(text));
    } else if (digits > 0 || !RefuseUnsoundHex(text, /*only_with_sync=*/false)) {
      Entry& entry = entries_.emplace_back(Decoded(bare, reception));
      // A refusal shows what was sent, with its punctuation.
      if (digits == 0 && std::holds_alternative<Rejection>(entry.content)) entry.raw = text;
    }
  }

  bool ReadHexId(std::string_view text, const Reception& reception) {
    const std::optional<CopiedHexId> id = FindHexId(text);
    if (!id) return false;
    Entry entry = Decoded(id->digits, reception);
    auto* identification = std::get_if<Identification>(&entry.content);
    if (identification == nullptr) return false;
    std::visit(
        [&](auto& message) {
          message.caveats.AddIf(id->wrong_checksum.has_value(), Caveat::kWrongIdChecksum);
        },
        identification->decoded);
    entries_.push_back(std::move(entry));
    return true;
  }

  bool RefuseUnsoundHex(std::string_view text, bool only_with_sync) {
    for (const HexGroups& groups : HexGroupsIn(text)) {
      for (const std::string_view word : groups) {
        if (!IsFrameLength(word.size()) || (only_with_sync && !StartsWithSync(word))) continue;
        entries_.push_back(
            {.raw = std::string(text),
             .content = Rejection{Rejection::Cause::kUnrecognised,
                                  "hex among other text is taken only if its BCH holds, and this "
                                  "does not; give the hex by itself to have it repaired"}});
        return true;
      }
    }
    return false;
  }

  const FreeTextOptions& options_;
  std::vector<Entry> entries_;
};

}  // namespace

std::vector<Entry> ReadFreeText(std::string_view text, const FreeTextOptions& options) {
  if (!options.must_be_message && !MayHoldFrame(text) && text.find("HOMING") == text.npos)
    return {};
  FreeTextReader reader(options);
  // As nearly every line of hex is.
  if (options.must_be_message && IsMessageLength(text.size()) &&
      std::all_of(text.begin(), text.end(), absl::ascii_isxdigit)) {
    std::vector<Entry> entries;
    entries.push_back(reader.Decoded(text));
    return entries;
  }
  return std::move(reader).Read(text);
}

bool HasSoundHex(std::string_view text) {
  return MayHoldFrame(text) && !FindSoundHex(WithSyncedFramesApart(text)).empty();
}

bool StartsWithSync(std::string_view text) {
  if (text.size() < 6 || HexValue(text[0]) != 15) return false;
  const absl::string_view start(text.data(), text.size());
  return absl::StartsWithIgnoreCase(start, "FFFE2F") || absl::StartsWithIgnoreCase(start, "FFFED0");
}

}  // namespace beaconwatch
