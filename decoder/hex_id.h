// The identity printed on a beacon's label and kept in registries.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "decoder/bits.h"

namespace beaconwatch {

// 15 hex digits (T.001 3.2), or 23 for a second-generation beacon, whose first 15 are unique too
// (T.018 3.6).
class HexId {
 public:
  static constexpr int kShortDigits = 15;
  static constexpr int kLongDigits = 23;

  HexId() = default;
  HexId(const Bits<92>& bits, int digits) : bits_(bits), digits_(digits) {}

  // Takes it as people copy it: in either case, in groups, behind a label, and with the
  // five-character checksum of a US label, which must match. The error says what is wrong.
  static absl::StatusOr<HexId> Parse(std::string_view text);

  const Bits<92>& bits() const { return bits_; }
  int digits() const { return digits_; }
  bool second_generation() const { return bits_.Get(1) && bits_.Get(12, 14) == 0b101; }

  std::string ToString() const { return bits_.Hex(1, digits_ * 4); }
  // The first 15 digits, which are the same in every form of the identity.
  std::string ShortForm() const { return bits_.Hex(1, kShortDigits * 4); }

  bool operator==(const HexId&) const = default;

 private:
  Bits<92> bits_;
  int digits_ = kShortDigits;
};

// The upper-case digits of hex as people write it: in either case, with spaces, with "0x". The
// error names the first character that is not hex.
absl::StatusOr<std::string> HexDigitsOf(std::string_view text);

}  // namespace beaconwatch
