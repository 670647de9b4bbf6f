#include "decoder/fgb/protocol.h"

#include <array>

namespace beaconwatch::fgb {
namespace {

using F = Family;
using L = IdentityLayout;
using T = BeaconType;
using P = Purpose;

// Where one code begins another, the longer comes later and wins.
constexpr auto kProtocols = std::to_array<Protocol>({
    {"maritime user", F::kUser, "010", L::kMaritime, T::kEpirb},
    {"radio call sign user", F::kUser, "110", L::kCallSign, T::kEpirb},
    {"aviation user", F::kUser, "001", L::kMarking, T::kElt},
    {"serial user, ELT", F::kUser, "011000", L::kSerial, T::kElt},
    {"serial user, aircraft operator", F::kUser, "011001", L::kOperator, T::kElt},
    {"serial user, float-free EPIRB", F::kUser, "011010", L::kSerial, T::kEpirb},
    {"serial user, aircraft address", F::kUser, "011011", L::kAddress, T::kElt},
    {"serial user, non-float-free EPIRB", F::kUser, "011100", L::kSerial, T::kEpirb},
    {"serial user, spare 101", F::kUser, "011101", L::kRaw, T::kUnknown, P::kSpare},
    {"serial user, PLB", F::kUser, "011110", L::kSerial, T::kPlb},
    {"serial user, spare 111", F::kUser, "011111", L::kRaw, T::kUnknown, P::kSpare},
    {"test user", F::kUser, "111", L::kRaw, T::kUnknown, P::kTest},
    {"orbitography", F::kOpaqueUser, "000", L::kRaw, T::kSystem, P::kSystem},
    {"national user", F::kOpaqueUser, "100", L::kRaw, T::kUnknown},
    {"reserved user", F::kOpaqueUser, "101", L::kRaw, T::kUnknown, P::kSpare},

    {"standard location, MMSI", F::kStandard, "0010", L::kMmsi, T::kEpirb},
    {"standard location, aircraft address", F::kStandard, "0011", L::kAddress, T::kElt},
    {"standard location, ELT serial", F::kStandard, "0100", L::kSerial, T::kElt},
    {"standard location, aircraft operator", F::kStandard, "0101", L::kOperator, T::kElt},
    {"standard location, EPIRB serial", F::kStandard, "0110", L::kSerial, T::kEpirb},
    {"standard location, PLB serial", F::kStandard, "0111", L::kSerial, T::kPlb},
    {"ship security", F::kStandard, "1100", L::kMmsi, T::kShipSecurity},
    {"standard location, test", F::kStandard, "1110", L::kRaw, T::kUnknown, P::kTest},

    {"national location, ELT", F::kNational, "1000", L::kSerial, T::kElt},
    {"national location, EPIRB", F::kNational, "1010", L::kSerial, T::kEpirb},
    {"national location, PLB", F::kNational, "1011", L::kSerial, T::kPlb},
    {"national location, test", F::kNational, "1111", L::kSerial, T::kUnknown, P::kTest},

    {"RLS location, ELT", F::kReturnLink, "110100", L::kSerial, T::kElt},
    {"RLS location, EPIRB", F::kReturnLink, "110101", L::kSerial, T::kEpirb},
    {"RLS location, PLB", F::kReturnLink, "110110", L::kSerial, T::kPlb},
    {"RLS location, test", F::kReturnLink, "110111", L::kSerial, T::kUnknown, P::kTest},
    {"RLS location, MMSI, first EPIRB", F::kReturnLink, "1101001111", L::kMmsi, T::kEpirb},
    {"RLS location, MMSI, second EPIRB", F::kReturnLink, "1101011111", L::kMmsi, T::kEpirb},
    {"RLS location, MMSI, PLB", F::kReturnLink, "1101101111", L::kMmsi, T::kPlb},
    {"RLS location, MMSI, test", F::kReturnLink, "1101111111", L::kMmsi, T::kUnknown, P::kTest},

    {"ELT(DT) location, aircraft address", F::kTracking, "100100", L::kAddress, T::kEltDt},
    {"ELT(DT) location, aircraft operator", F::kTracking, "100101", L::kOperator, T::kEltDt},
    {"ELT(DT) location, serial", F::kTracking, "100110", L::kSerial, T::kEltDt},
    {"ELT(DT) location, reserved", F::kTracking, "100111", L::kRaw, T::kEltDt, P::kSpare},

    {"spare location 0000", F::kSpare, "0000", L::kRaw, T::kUnknown, P::kSpare},
    {"spare location 0001", F::kSpare, "0001", L::kRaw, T::kUnknown, P::kSpare},
});

constexpr int kLongestCode = 10;

// Indexed by the protocol flag followed by bits 37-46.
constexpr auto kIndex = [] {
  std::array<uint8_t, 2 << kLongestCode> index{};
  for (size_t i = 0; i < kProtocols.size(); ++i) {
    size_t prefix = kProtocols[i].user() ? 1 : 0;
    for (const char bit : kProtocols[i].code) prefix = prefix * 2 + (bit - '0');
    const size_t free_bits = kLongestCode - kProtocols[i].code.size();
    for (size_t key = prefix << free_bits; key < (prefix + 1) << free_bits; ++key) {
      index[key] = static_cast<uint8_t>(i);
    }
  }
  return index;
}();

}  // namespace

std::span<const Protocol> Protocols() { return kProtocols; }

const Protocol& ProtocolOf(const FrameBits& bits) {
  return kProtocols[kIndex[bits.Get(26, 26) << kLongestCode | bits.Get(37, 46)]];
}

const Protocol* FindProtocol(std::string_view name) {
  for (const Protocol& protocol : kProtocols) {
    if (protocol.name == name) return &protocol;
  }
  return nullptr;
}

}  // namespace beaconwatch::fgb
