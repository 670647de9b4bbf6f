// Fixed-size bit strings, numbered as the standards number them: bit 1 is sent first.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "decoder/byte_words.h"

namespace beaconwatch {

// The low `width` bits set, for a width of 1 to 64.
constexpr uint64_t Ones(int width) { return ~uint64_t{0} >> (64 - width); }

// Bits `first` to `last` inclusive, 64 at most, as a number. The range must lie within `words`.
constexpr uint64_t GetBits(std::span<const uint64_t> words, int first, int last) {
  const int word = (first - 1) >> 6;
  const int shift = (first - 1) & 63;
  const int width = last - first + 1;
  uint64_t value = words[word] << shift;
  if (shift + width > 64) value |= words[word + 1] >> (64 - shift);
  return value >> (64 - width);
}

// Replaces bits `first` to `last` with the low bits of `value`.
constexpr void SetBits(std::span<uint64_t> words, int first, int last, uint64_t value) {
  const int word = (first - 1) >> 6;
  const int shift = (first - 1) & 63;
  const int width = last - first + 1;
  const uint64_t change = (GetBits(words, first, last) ^ value) << (64 - width);
  words[word] ^= change >> shift;
  if (shift + width > 64) words[word + 1] ^= change << (64 - shift);
}

constexpr void FlipBit(std::span<uint64_t> words, int bit) {
  words[(bit - 1) >> 6] ^= uint64_t{1} << (63 - ((bit - 1) & 63));
}

// The value of a hex digit in either case, or -1.
inline int HexValue(char digit) {
  static constexpr auto kValues = [] {
    std::array<int8_t, 256> values{};
    values.fill(-1);
    for (int8_t i = 0; i < 16; ++i) {
      values["0123456789ABCDEF"[i]] = i;
      values["0123456789abcdef"[i]] = i;
    }
    return values;
  }();
  return kValues[static_cast<uint8_t>(digit)];
}

// The value of eight hex digits in either case, or -1.
inline int64_t EightHexDigits(const char* digits) {
  const uint64_t word = EightBytes(digits);
  const uint64_t letters = BytesBetween(word | EachByte(0x20), 'a', 'f');
  if ((letters | BytesBetween(word, '0', '9')) != EachByte(0x80)) return -1;
  uint64_t value = (word & EachByte(0x0F)) + (letters >> 7) * 9;
  value = (value << 4 | value >> 8) & 0x00FF00FF00FF00FF;
  value = (value << 8 | value >> 16) & 0x0000FFFF0000FFFF;
  return static_cast<int64_t>((value << 16 | value >> 32) & 0xFFFFFFFF);
}

constexpr char HexDigit(uint64_t value) { return "0123456789ABCDEF"[value & 15]; }

// A value type of `kSize` bits, all zero at first. Ranges are not checked.
template <int kSize>
class Bits {
 public:
  constexpr uint64_t Get(int first, int last) const { return GetBits(words_, first, last); }
  constexpr bool Get(int bit) const { return Get(bit, bit) != 0; }
  constexpr void Set(int first, int last, uint64_t value) { SetBits(words_, first, last, value); }
  constexpr void Flip(int bit) { FlipBit(words_, bit); }

  // Writes four bits a digit from `first` on. False if any character is not a hex digit.
  [[nodiscard]] bool SetHex(int first, std::string_view hex) {
    for (; hex.size() >= 8; hex.remove_prefix(8), first += 32) {
      const int64_t value = EightHexDigits(hex.data());
      if (value < 0) return false;
      Set(first, first + 31, value);
    }
    uint64_t rest = 0;
    for (const char digit : hex) {
      if (HexValue(digit) < 0) return false;
      rest = rest << 4 | HexValue(digit);
    }
    if (!hex.empty()) Set(first, first + static_cast<int>(hex.size()) * 4 - 1, rest);
    return true;
  }

  // Upper-case hex of a range whose length is a multiple of four.
  std::string Hex(int first, int last) const {
    std::string hex;
    for (int bit = first; bit < last; bit += 4) hex += HexDigit(Get(bit, bit + 3));
    return hex;
  }

  constexpr std::span<uint64_t> words() { return words_; }
  constexpr std::span<const uint64_t> words() const { return words_; }

  bool operator==(const Bits&) const = default;

 private:
  std::array<uint64_t, (kSize + 63) / 64> words_{};
};

}  // namespace beaconwatch
