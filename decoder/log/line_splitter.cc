#include "decoder/log/line_splitter.h"

#include <algorithm>
#include <utility>

namespace beaconwatch {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// Messages are ASCII, so characters beyond the basic plane need only stay valid: they become
// U+FFFD.
void AppendUtf8(unsigned unit, std::string& text) {
  if (unit >= 0xD800 && unit < 0xE000) unit = 0xFFFD;
  if (unit < 0x80) {
    text += static_cast<char>(unit);
    return;
  }
  if (unit < 0x800) {
    text += static_cast<char>(0xC0 | unit >> 6);
  } else {
    text += static_cast<char>(0xE0 | unit >> 12);
    text += static_cast<char>(0x80 | (unit >> 6 & 0x3F));
  }
  text += static_cast<char>(0x80 | (unit & 0x3F));
}

}  // namespace

void LineSplitter::Feed(std::string_view bytes) {
  if (encoding_ == Encoding::kUndecided) {
    // Four bytes, so that a stray NUL at the start of a serial feed is not taken for UTF-16.
    const size_t wanted = std::min(4 - held_.size(), bytes.size());
    held_.append(bytes.substr(0, wanted));
    bytes.remove_prefix(wanted);
    if (held_.size() < 4) return;
    const auto nul = [&](size_t at) { return held_[at] == '\0'; };
    encoding_ = Encoding::kUtf8;
    if (held_.starts_with("\xFF\xFE") || (!nul(0) && nul(1) && !nul(2) && nul(3))) {
      encoding_ = Encoding::kUtf16Little;
    } else if (held_.starts_with("\xFE\xFF") || (nul(0) && !nul(1) && nul(2) && !nul(3))) {
      encoding_ = Encoding::kUtf16Big;
    }
    Transcode(std::exchange(held_, {}));
  }
  Transcode(bytes);
}

void LineSplitter::Transcode(std::string_view bytes) {
  if (encoding_ == Encoding::kUtf8) {
    Split(bytes);
    return;
  }
  const size_t high = encoding_ == Encoding::kUtf16Big ? 0 : 1;
  std::string text;
  for (const char byte : bytes) {
    held_ += byte;
    if (held_.size() < 2) continue;
    AppendUtf8(static_cast<uint8_t>(held_[high]) << 8 | static_cast<uint8_t>(held_[1 - high]),
               text);
    held_.clear();
  }
  Split(text);
}

void LineSplitter::Split(std::string_view text) {
  size_t start = 0;
  // Each search result is kept until it is passed, so the text is scanned once for each byte.
  size_t feed = text.find('\n');
  size_t carriage = text.find('\r');
  while (start < text.size()) {
    if (feed < start) feed = text.find('\n', start);
    if (std::exchange(after_return_, false) && feed == start) {
      ++start;
      continue;
    }
    if (carriage < start) carriage = text.find('\r', start);
    const size_t end = std::min(feed, carriage);
    if (end == std::string_view::npos) {
      Keep(text.substr(start));
      return;
    }
    after_return_ = end == carriage;
    EndLine(text.substr(start, end - start));
    start = end + 1;
  }
}

void LineSplitter::Keep(std::string_view piece) {
  partial_.append(piece.substr(0, kMaxLineBytes + 1 - partial_.size()));
}

void LineSplitter::EndLine(std::string_view last_piece) {
  std::string_view line = last_piece;
  if (!partial_.empty()) {
    Keep(last_piece);
    line = partial_;
  }
  const bool overlong = line.size() > kMaxLineBytes;
  // On any line, since files get joined.
  if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  sink_(++number_, overlong ? line.substr(0, 80) : line, overlong);
  partial_.clear();
}

void LineSplitter::Finish() {
  if (encoding_ == Encoding::kUndecided && held_ != "\xFF\xFE" && held_ != "\xFE\xFF") Split(held_);
  held_.clear();
  if (!partial_.empty()) EndLine({});
}

}  // namespace beaconwatch
