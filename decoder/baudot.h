// The character codes of 406 MHz messages (T.001 table A3, T.018 table 3.2).
#pragma once

#include <array>
#include <utility>

#include "decoder/field_codec.h"

namespace beaconwatch {
namespace internal {

inline constexpr auto kBaudotCharacters = [] {
  constexpr auto kCodes = std::to_array<std::pair<char, int>>({
      {'A', 0b111000}, {'B', 0b110011}, {'C', 0b101110}, {'D', 0b110010}, {'E', 0b110000},
      {'F', 0b110110}, {'G', 0b101011}, {'H', 0b100101}, {'I', 0b101100}, {'J', 0b111010},
      {'K', 0b111110}, {'L', 0b101001}, {'M', 0b100111}, {'N', 0b100110}, {'O', 0b100011},
      {'P', 0b101101}, {'Q', 0b111101}, {'R', 0b101010}, {'S', 0b110100}, {'T', 0b100001},
      {'U', 0b111100}, {'V', 0b101111}, {'W', 0b111001}, {'X', 0b110111}, {'Y', 0b110101},
      {'Z', 0b110001}, {' ', 0b100100}, {'-', 0b011000}, {'/', 0b010111}, {'0', 0b001101},
      {'1', 0b011101}, {'2', 0b011001}, {'3', 0b010000}, {'4', 0b001010}, {'5', 0b000001},
      {'6', 0b010101}, {'7', 0b011100}, {'8', 0b001100}, {'9', 0b000011},
  });
  std::array<char, 64> characters{};
  for (const auto& [character, code] : kCodes) characters[code] = character;
  return characters;
}();

}  // namespace internal

// Modified Baudot, six bits a character.
inline constexpr Alphabet kBaudot{internal::kBaudotCharacters.data(), 64};
// Its letters in five bits, without the leading 1 that they share.
inline constexpr Alphabet kShortBaudot = kBaudot.substr(32);
// Binary-coded decimal with 1010 for a space (T.001 A2.3).
inline constexpr Alphabet kDecimal{"0123456789 \0\0\0\0\0", 16};

}  // namespace beaconwatch
