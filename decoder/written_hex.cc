#include "decoder/written_hex.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "absl/strings/ascii.h"
#include "decoder/hex_id.h"

namespace beaconwatch {
namespace {

constexpr size_t kChecksumDigits = 5;

// The runs of ASCII letters and digits.
std::vector<std::string_view> WordsIn(std::string_view text) {
  std::vector<std::string_view> words;
  for (auto at = text.begin(); at != text.end();) {
    const auto first = std::find_if(at, text.end(), absl::ascii_isalnum);
    at = std::find_if_not(first, text.end(), absl::ascii_isalnum);
    if (first != at) words.emplace_back(first, at);
  }
  return words;
}

std::string_view Between(std::string_view before, std::string_view after) {
  return {before.data() + before.size(), after.data()};
}

// Bytes beyond ASCII are the no-break spaces and dashes of word processors.
bool JoinsGroups(std::string_view gap, bool before_0x) {
  return std::all_of(gap.begin(), gap.end(), [&](char c) {
    return !absl::ascii_isascii(c) ||
           std::string_view(" \t-:._").find(c) != std::string_view::npos || (c == ',' && before_0x);
  });
}

// NOAA's check on the 15 digits of a registration: their characters as a number whose base changes
// from place to place, reduced by a prime, and at the last place to 20 bits.
std::string ChecksumOf(std::string_view digits) {
  int64_t sum = 0;
  int64_t base = 3803;
  for (size_t left = digits.size(); const char digit : digits) {
    sum = (sum * base + digit) % (--left > 0 ? 538'471 : 1 << 20);
    base = base * 3911 % 3847;
  }
  return fmt::format("{:05X}", sum);
}

std::string Lower(std::string_view word) { return absl::AsciiStrToLower(std::string(word)); }

bool EndsWithLabel(const std::vector<std::string_view>& words) {
  static constexpr std::array<std::string_view, 7> kLabels = {"hex",   "uin", "beacon", "balise",
                                                              "epirb", "plb", "elt"};
  if (words.size() == 1 && Lower(words[0]) == "id") return true;
  // As in "Hex ID (15 digits):".
  return std::any_of(words.end() - std::min<ptrdiff_t>(4, std::ssize(words)), words.end(),
                     [](std::string_view word) {
                       word.remove_prefix(word.starts_with("15") || word.starts_with("23") ? 2 : 0);
                       return std::any_of(kLabels.begin(), kLabels.end(), [&](auto label) {
                         return Lower(word).starts_with(label);
                       });
                     });
}

// From "A11F6" or "checksum: A11F6", with any punctuation; or else "".
std::string ChecksumBeginning(std::span<const std::string_view> words, size_t& words_taken) {
  size_t at = 0;
  for (; at < words.size(); ++at) {
    const std::string word = Lower(words[at]);
    if (!word.starts_with("ch") && word != "sum" && word != "cs") break;
  }
  if (at == words.size() || words[at].size() != kChecksumDigits) return "";
  words_taken = at + 1;
  return HexDigitsOf(words[at]).value_or("");
}

// The ID that `groups` begin with.
std::optional<CopiedHexId> IdFrom(std::span<const std::string_view> groups, std::string_view text) {
  std::vector<std::string_view> before = WordsIn({text.data(), groups[0].data()});
  if (!before.empty() && Lower(before.back()) == "0x") before.pop_back();
  const bool labelled = EndsWithLabel(before);
  if (!labelled && !before.empty()) return std::nullopt;

  std::string digits;
  std::optional<CopiedHexId> found;
  for (size_t count = 1; count <= groups.size() && digits.size() < HexId::kLongDigits; ++count) {
    const std::string_view group = groups[count - 1];
    digits += absl::AsciiStrToUpper(std::string(group));
    const std::string_view start = std::string_view(digits).substr(0, HexId::kShortDigits);
    if (count == groups.size() && digits.substr(start.size()) == ChecksumOf(start))
      return CopiedHexId{std::string(start)};
    if (digits.size() != HexId::kShortDigits && digits.size() != HexId::kLongDigits) continue;

    const std::vector<std::string_view> after =
        WordsIn({group.data() + group.size(), text.data() + text.size()});
    size_t taken = 0;
    const std::string checksum = ChecksumBeginning(after, taken);
    if (checksum.empty()) taken = 0;
    // More groups mean a longer number, unless the ID is all in one.
    const bool ends = count == 1 || groups.size() - count <= (taken == 1 ? 1U : 0U);
    if (labelled ? !ends : taken < after.size()) continue;
    found = {digits};
    // No rule is published for 23 digits.
    if (!checksum.empty() && digits == start && checksum != ChecksumOf(digits))
      found->wrong_checksum = checksum;
  }
  return found;
}

}  // namespace

std::vector<HexGroups> HexGroupsIn(std::string_view text) {
  std::vector<HexGroups> runs;
  std::string_view previous;  // Empty unless it was hex.
  for (const std::string_view word : WordsIn(text)) {
    const bool has_0x = word.size() > 2 && word[0] == '0' && (word[1] == 'x' || word[1] == 'X');
    const std::string_view digits = word.substr(has_0x ? 2 : 0);
    if (!std::all_of(digits.begin(), digits.end(), absl::ascii_isxdigit)) {
      previous = {};
      continue;
    }
    if (previous.empty() || !JoinsGroups(Between(previous, word), has_0x)) runs.emplace_back();
    runs.back().push_back(digits);
    previous = word;
  }
  return runs;
}

std::optional<CopiedHexId> FindHexId(std::string_view text) {
  constexpr size_t kLongestText = 500;
  if (text.size() > kLongestText) return std::nullopt;
  for (const HexGroups& groups : HexGroupsIn(text)) {
    if (std::optional<CopiedHexId> id = IdFrom(groups, text)) return id;
    // "Hex ID 15: ..."
    if (groups.size() == 1 || (groups[0] != "15" && groups[0] != "23")) continue;
    if (std::optional<CopiedHexId> id = IdFrom(std::span(groups).subspan(1), text)) return id;
  }
  return std::nullopt;
}

}  // namespace beaconwatch
