// First-generation 406 MHz messages (C/S T.001). All functions here are thread-safe.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "absl/status/statusor.h"
#include "decoder/beacon.h"
#include "decoder/beacon_fields.h"
#include "decoder/caveat.h"
#include "decoder/fgb/protocol.h"
#include "decoder/field_codec.h"
#include "decoder/position.h"

namespace beaconwatch::fgb {

// Bits 1-24 (2.2.4.1, 2.2.4.2).
inline constexpr uint64_t kNormalSync = 0xFFFE2F;
inline constexpr uint64_t kSelfTestSync = 0xFFFED0;

// A burst's bits as they were received.
struct Frame {
  FrameBits bits;
  bool has_sync = true;  // Whether bits 1-24 were received.
  bool has_tail = true;  // Whether bits 113-144 were.

  // From 22 or 30 digits (bit 25 on), or 28 or 36 (bit 1 on). Nothing for any other text.
  static std::optional<Frame> FromHex(std::string_view hex);
  std::string ToHex() const;
  // From bit 25, whether or not the sync was received.
  std::string MessageHex() const { return bits.Hex(25, has_tail ? 144 : 112); }
};

enum class Homing { kNone, k121Mhz, kRadarTransponder, kOther };

// Bits 107-112 of a short user message (A2.9).
struct EmergencyField {
  bool code_entered = false;
  bool automatic_activation = false;  // What the beacon can do, not what happened.
  int code = 0;                       // For national use unless `code_entered`.
  bool operator==(const EmergencyField&) const = default;
};

// The second field of the national location protocol, besides the position (A3.3.6.3).
struct NationalField {
  std::optional<int> instead_of_offset;  // Bits 113-126, where they are not an offset.
  int additional_identity = 0;
  bool operator==(const NationalField&) const = default;
};

// Bits 109-114 of the RLS location protocol (A3.3.7.2).
struct ReturnLinkField {
  bool accepts_automatic = true;
  bool accepts_manual = false;
  bool received_automatic = false;
  bool received_manual = false;
  int provider = 1;  // 1 Galileo, 2 GLONASS, 3 BDS.
  bool operator==(const ReturnLinkField&) const = default;
};

// The second field of the ELT(DT) location protocol, besides the position (A3.3.8.3).
struct TrackingField {
  enum class Freshness { kRotatingField, kOverAMinute, kWithinAMinute, kCurrent };
  Activation activation = Activation::kManual;
  std::optional<int> altitude_band;  // 0 to 14; see AltitudeBandName.
  Freshness freshness = Freshness::kCurrent;
  // With kRotatingField these replace the position offset. Type 0 is the operator.
  int rotating_type = 0;
  std::string operator_designator;
  int rotating_bits = 0;  // For the spare types.
  bool operator==(const TrackingField&) const = default;
};

using Supplement =
    std::variant<std::monostate, EmergencyField, NationalField, ReturnLinkField, TrackingField>;

// What a beacon puts in a message.
struct Content {
  const Protocol* protocol = nullptr;
  bool long_format = true;
  bool self_test = false;
  bool cancellation = false;  // ELT(DT) only.
  Beacon beacon;
  uint64_t national_use = 0;  // Bits 64-83 of a serial user identity, where they are free.
  std::optional<Position> position;
  std::optional<bool> internal_navigation;  // Whether the beacon has its own GNSS receiver.
  std::optional<Homing> homing;
  Supplement supplement;
};

// What was read from a frame, and how far it can be trusted.
struct Message : Content {
  Mode mode = Mode::kDistress;
  std::optional<Position> unverified_position;
  int corrected_bits = 0;
  Caveats caveats;
  Frame frame;    // After repair; without a tail if the message is short.
  Breach breach;  // The reason for Caveat::kIrregularCoding.
};

// Repairs and decodes a frame. Fails only if the first protected field is beyond repair
// (DATA_LOSS) or empty (INVALID_ARGUMENT). Lists the fields in `fields` unless that is null.
absl::StatusOr<Message> Decode(const Frame& frame, Fields* fields = nullptr);

// Decodes what a 15-digit first-generation Hex ID holds: protocol, beacon, homing and coding.
Message DecodeHexId(const HexId& id, Fields* fields = nullptr);

// The frame that a beacon would send. Fails, naming the field, if the protocol cannot carry
// `content`.
absl::StatusOr<Frame> Encode(Content content);

// The same for a user protocol, with the position in the long format of ETS 300 066, 12.4.
absl::StatusOr<Frame> EncodeOldLongMessage(Content content);

// The nature of distress that the user entered (tables A4 and A5), or empty.
std::string EmergencyText(const Content& content);

// "over 400 m, up to 800 m" and so on, for a band of 0 to 14.
std::string AltitudeBandName(int band);

// The same in numbers. The lowest band has no floor, and the highest no ceiling.
struct AltitudeBounds {
  std::optional<int> over_m;
  std::optional<int> up_to_m;
};
AltitudeBounds AltitudeBandBounds(int band);

}  // namespace beaconwatch::fgb
