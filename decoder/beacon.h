// Who is transmitting and why, in terms common to both generations of beacon.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "decoder/hex_id.h"

namespace beaconwatch {

// Why a message was sent. Where several apply, the later in this list holds.
enum class Mode { kDistress, kCancellation, kTestCoded, kSystem, kSelfTest };

enum class BeaconType { kUnknown, kElt, kEpirb, kPlb, kEltDt, kShipSecurity, kSystem, kSart, kMob };

// "EPIRB", "ship security alert" and so on.
std::string_view NameOf(BeaconType type);

struct Vessel {
  std::optional<int> mmsi;
  int beacon_number = 0;  // Which of the vessel's beacons, from 0.
  // The last four digits of the beacon's AIS self-ID, which are all that T.018 carries.
  std::optional<int> self_id_digits;
  bool operator==(const Vessel&) const = default;
};

struct CallSign {
  std::string text;
  int beacon_number = 0;
  bool operator==(const CallSign&) const = default;
};

struct AircraftMarking {
  std::string text;
  int beacon_number = 0;
  bool operator==(const AircraftMarking&) const = default;
};

struct AircraftAddress {
  int address = 0;  // 24 bits.
  int beacon_number = 0;
  std::string operator_designator;  // Three letters, or empty.
  bool operator==(const AircraftAddress&) const = default;
};

struct AircraftOperator {
  std::string designator;
  int serial_number = 0;  // Given by the operator.
  bool operator==(const AircraftOperator&) const = default;
};

// Bits whose meaning is national, spare or outside the standard.
struct RawIdentity {
  uint64_t bits = 0;
  bool operator==(const RawIdentity&) const = default;
};

// What carries the beacon. Empty where the beacon gives only its own serial number.
using Identity = std::variant<std::monostate, Vessel, CallSign, AircraftMarking, AircraftAddress,
                              AircraftOperator, RawIdentity>;

struct Beacon {
  HexId hex_id;  // Worked out by decoders; encoders ignore it.
  BeaconType type = BeaconType::kUnknown;
  int country_code = 0;
  std::optional<int> certificate;  // Type approval certificate (TAC).
  std::optional<int> serial_number;
  Identity identity;
  bool operator==(const Beacon&) const = default;
};

}  // namespace beaconwatch
