// Reasons to trust a decoded message less than fully.
#pragma once

#include <cstdint>
#include <string_view>

namespace beaconwatch {

enum class Caveat {
  kUnconfirmedRepair,
  kUnchecked,
  kUnreadableSync,
  kMixedSigns,
  kUnknownDeviceState,
  kUnallocatedCountry,
  kSpareProtocol,
  kIrregularCoding,
  kUnprotectedBits,
  kSecondFieldUnusable,
  kOldLongMessage,
  kPositionOutOfRange,
  kLostFix,
  kPositionInHexId,
  kIncomplete,
  kDamagedTags,
  kUnreadableTime,
  kWrongIdChecksum,
};
inline constexpr int kCaveatCount = static_cast<int>(Caveat::kWrongIdChecksum) + 1;

// One sentence for the reader of an alert.
std::string_view SentenceFor(Caveat caveat);

class Caveats {
 public:
  void Add(Caveat caveat) { bits_ |= Bit(caveat); }
  void AddIf(bool applies, Caveat caveat) { bits_ |= applies ? Bit(caveat) : 0; }
  bool Has(Caveat caveat) const { return (bits_ & Bit(caveat)) != 0; }
  bool empty() const { return bits_ == 0; }
  bool operator==(const Caveats&) const = default;

 private:
  static uint32_t Bit(Caveat caveat) { return uint32_t{1} << static_cast<int>(caveat); }
  uint32_t bits_ = 0;
};

}  // namespace beaconwatch
