// The codings of a first-generation message (T.001 table A2).
#pragma once

#include <span>
#include <string_view>

#include "decoder/beacon.h"
#include "decoder/bits.h"

namespace beaconwatch::fgb {

using FrameBits = Bits<144>;

// Decides where the position is and what bits 107-132 mean.
enum class Family {
  kUser,        // A2; with a long message, user-location (A3.3.4).
  kOpaqueUser,  // Orbitography, national and reserved: only their owners can read past bit 39.
  kStandard,    // A3.3.5
  kNational,    // A3.3.6
  kReturnLink,  // A3.3.7
  kTracking,    // ELT(DT), A3.3.8
  kSpare,
};

// Decides how the identification data are laid out.
enum class IdentityLayout {
  kRaw,
  kMaritime,
  kCallSign,
  kMarking,
  kSerial,
  kAddress,
  kOperator,
  kMmsi,
};

enum class Purpose { kOperational, kTest, kSystem, kSpare };

struct Protocol {
  std::string_view name;
  Family family;
  std::string_view code;  // The bits that select it, from bit 37.
  IdentityLayout layout;
  BeaconType type;
  Purpose purpose = Purpose::kOperational;

  // The protocol flag, bit 26.
  constexpr bool user() const { return family == Family::kUser || family == Family::kOpaqueUser; }
  // The first bit after `code`.
  constexpr int data_bit() const { return 37 + static_cast<int>(code.size()); }
};

// Every protocol. Together they cover every value of the bits. They live as long as the program.
std::span<const Protocol> Protocols();

const Protocol& ProtocolOf(const FrameBits& bits);

// Null if there is none of that name.
const Protocol* FindProtocol(std::string_view name);

}  // namespace beaconwatch::fgb
