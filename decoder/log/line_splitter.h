// Cuts a stream of bytes into lines of UTF-8.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace beaconwatch {

// Reads UTF-8 and UTF-16, with or without a byte-order mark, and lines that end in LF, CRLF or CR.
// Memory is bounded whatever the input. Not thread-safe.
class LineSplitter {
 public:
  static constexpr size_t kMaxLineBytes = size_t{64} * 1024;

  // Lines count from 1. An overlong one is given by its first bytes. `text` lasts for the call.
  using Sink = std::function<void(uint64_t number, std::string_view text, bool overlong)>;

  LineSplitter(Sink sink, bool may_be_utf16)
      : sink_(std::move(sink)), encoding_(may_be_utf16 ? Encoding::kUndecided : Encoding::kUtf8) {}

  // Takes the next bytes, which may stop anywhere.
  void Feed(std::string_view bytes);
  // Gives the last line if it has no line end. More may be fed afterwards, as a new line.
  void Finish();

 private:
  enum class Encoding { kUndecided, kUtf8, kUtf16Little, kUtf16Big };

  void Transcode(std::string_view bytes);
  void Split(std::string_view text);
  void EndLine(std::string_view last_piece);
  void Keep(std::string_view piece);

  Sink sink_;
  Encoding encoding_;
  std::string held_;     // Too few bytes to tell the encoding by, or half a UTF-16 unit.
  std::string partial_;  // At most one byte over the limit.
  bool after_return_ = false;
  uint64_t number_ = 0;
};

}  // namespace beaconwatch
