// Tests on eight bytes at once, for the loops that every message passes through.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

namespace beaconwatch {

// The first byte is the lowest.
inline uint64_t EightBytes(const char* at) {
  uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  return std::endian::native == std::endian::little ? word : __builtin_bswap64(word);
}

constexpr uint64_t EachByte(uint8_t value) { return uint64_t{0x0101010101010101} * value; }

// 0x80 in each byte that is from `low` to `high`, both ASCII, and 0 in the others.
constexpr uint64_t BytesBetween(uint64_t word, char low, char high) {
  const uint64_t seven_bits = word & EachByte(0x7F);
  return (seven_bits + EachByte(0x80 - low)) & ~(seven_bits + EachByte(0x7F - high)) & ~word &
         EachByte(0x80);
}

}  // namespace beaconwatch
