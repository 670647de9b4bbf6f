// Where sentences and tag blocks lie in a line. Internal.
#pragma once

#include <string_view>

namespace beaconwatch {

// Serial lines give NULs when they start.
inline std::string_view TrimBlanks(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\0'; };
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

// Whether `text` begins with a sentence or a tag block, and not with a '!', '$' or '\' in other
// text.
bool StartsItem(std::string_view text);
// Where the next of them begins, or the size of `text`.
size_t NextItem(std::string_view text);

// The size of the tag blocks that begin `text`. A block that is not closed ends at the sentence.
inline size_t TagBlocksSize(std::string_view text) {
  size_t size = 0;
  while (size < text.size() && text[size] == '\\') {
    const size_t close = text.find('\\', size + 1);
    if (close == std::string_view::npos) return size + 1 + NextItem(text.substr(size + 1));
    size = close + 1;
  }
  return size;
}

// The size of a sentence of another kind, such as $GPRMC, or 0 if `text` does not begin with one.
size_t OtherSentenceSize(std::string_view text);

bool HasAisSentence(std::string_view text);

}  // namespace beaconwatch
