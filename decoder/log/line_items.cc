#include "decoder/log/line_items.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "decoder/ais/sentence.h"

namespace beaconwatch {
namespace {

bool InAddress(char c) { return absl::ascii_isupper(c) || absl::ascii_isdigit(c); }

}  // namespace

bool StartsItem(std::string_view text) {
  if (text.size() < 3) return false;
  if (text[0] == '!' || text[0] == '$')
    return ais::StartsAisSentence(text) || (absl::ascii_isupper(text[1]) && InAddress(text[2]));
  // A tag's key is one letter, or as 1G2.
  return text[0] == '\\' && absl::ascii_isalnum(text[1]) &&
         (text[2] == ':' || (text[2] == 'G' && text.size() > 4 && text[4] == ':'));
}

size_t NextItem(std::string_view text) {
  for (size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if ((c == '!' || c == '$' || c == '\\') && StartsItem(text.substr(at))) return at;
  }
  return text.size();
}

size_t OtherSentenceSize(std::string_view text) {
  const size_t comma = text.substr(0, 9).find(',');
  if (comma < 5 || comma == std::string_view::npos || (text[0] != '!' && text[0] != '$') ||
      !std::all_of(text.begin() + 1, text.begin() + comma, InAddress)) {
    return 0;
  }
  const size_t size = 1 + NextItem(text.substr(1));
  // Without a right checksum, this could be an AIS sentence with a damaged address.
  const size_t star = std::min(text.substr(0, size).find('*'), size);
  return text[0] == '$' || ais::ChecksumMatches(text.substr(1, star - 1), text.substr(star)) ? size
                                                                                             : 0;
}

bool HasAisSentence(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1 + NextItem(text.substr(1)))) {
    if (ais::StartsAisSentence(text)) return true;
  }
  return false;
}

}  // namespace beaconwatch
