#include "decoder/hex_id.h"

#include <fmt/core.h>

#include "decoder/written_hex.h"

namespace beaconwatch {
namespace {

absl::Status NotHex(char character, size_t digit) {
  std::string shown = fmt::format("'{}'", character);
  if (character <= ' ' || character > '~') {
    shown = fmt::format("byte 0x{:02X}", static_cast<uint8_t>(character));
  }
  std::string_view hint;
  if (character == 'O' || character == 'o') hint = ": a letter O typed for a zero?";
  if (character == 'I' || character == 'l') hint = ": a letter typed for the digit 1?";
  return absl::InvalidArgumentError(
      fmt::format("{} at digit {} is not a hex digit{}", shown, digit, hint));
}

}  // namespace

absl::StatusOr<std::string> HexDigitsOf(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  std::string digits;
  bool starts_word = true;
  while (!text.empty()) {
    const char next = text.front();
    size_t used = 1;
    if (next == ' ' || next == '\t' || text.starts_with(kNoBreakSpace)) {
      if (next == kNoBreakSpace.front()) used = kNoBreakSpace.size();
      starts_word = true;
    } else if (starts_word && (text.starts_with("0x") || text.starts_with("0X"))) {
      used = 2;
      starts_word = false;
    } else if (HexValue(next) >= 0) {
      digits += HexDigit(HexValue(next));
      starts_word = false;
    } else {
      return NotHex(next, digits.size() + 1);
    }
    text.remove_prefix(used);
  }
  return digits;
}

absl::StatusOr<HexId> HexId::Parse(std::string_view text) {
  absl::StatusOr<std::string> hex = HexDigitsOf(text);
  if (!hex.ok() || (hex->size() != kShortDigits && hex->size() != kLongDigits)) {
    const std::optional<CopiedHexId> copied = FindHexId(text);
    if (copied && copied->wrong_checksum) {
      return absl::InvalidArgumentError(
          fmt::format("the checksum {} does not match {}: one of them is mistyped",
                      *copied->wrong_checksum, copied->digits));
    }
    if (copied) hex = copied->digits;
  }
  if (!hex.ok()) return hex.status();
  Bits<92> bits;
  if ((hex->size() != kShortDigits && hex->size() != kLongDigits) || !bits.SetHex(1, *hex)) {
    return absl::InvalidArgumentError(
        fmt::format("wrong length: a Hex ID has 15 or 23 digits, not {}", hex->size()));
  }
  const HexId id(bits, static_cast<int>(hex->size()));
  if (id.digits() == kLongDigits && !id.second_generation()) {
    return absl::InvalidArgumentError(
        "23 digits, but without the fixed bits of a second-generation Hex ID: "
        "a mistyped digit, or a message of the wrong length?");
  }
  return id;
}

}  // namespace beaconwatch
