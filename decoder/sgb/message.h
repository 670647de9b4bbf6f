// Second-generation 406 MHz messages (C/S T.018). All functions here are thread-safe.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "decoder/beacon.h"
#include "decoder/caveat.h"
#include "decoder/position.h"
#include "decoder/sgb/rotating_field.h"

namespace beaconwatch::sgb {

using FrameBits = Bits<250>;

// A burst's bits as they were received.
struct Frame {
  FrameBits bits;
  bool has_bch = true;  // Whether bits 203-250 were received.
  // Whether the burst was spread with the self-test codes. Only the receiver knows: it is not in
  // the bits.
  bool self_test = false;

  // From 51 or 63 digits that begin with the bits 00, or with 10, by which the ground segment marks
  // a self-test. Nothing for any other text, except that 63 digits may have damage in those two
  // bits, since BCH vouches for the rest.
  static std::optional<Frame> FromHex(std::string_view hex);
  std::string ToHex() const;
};

// What a beacon puts in a message.
struct Content {
  Beacon beacon;  // With certificate and serial number.
  bool homing = false;
  bool return_link = false;
  bool test_protocol = false;
  std::optional<Position> position;
  bool can_locate = true;  // Which default stands for no position: "not yet" or "never".
  // The code of a RawIdentity: 0 national, 6 spare, 7 system testing.
  int raw_identity_type = 0;
  RotatingField rotating;
};

// What was read from a frame, and how far it can be trusted.
struct Message : Content {
  Mode mode = Mode::kDistress;
  std::optional<Position> unverified_position;
  int corrected_bits = 0;
  Caveats caveats;
  Frame frame;    // After repair. BCH bits that were not received are filled in.
  Breach breach;  // The reason for Caveat::kIrregularCoding.
};

// Repairs and decodes a frame. Fails only if it is beyond repair (DATA_LOSS) or empty
// (INVALID_ARGUMENT). Lists the fields in `fields` unless that is null.
absl::StatusOr<Message> Decode(const Frame& frame, Fields* fields = nullptr);

// Decodes what a second-generation Hex ID holds. The 15-digit form lacks the vessel identity.
// Fields are numbered by their bits in the message.
Message DecodeHexId(const HexId& id, Fields* fields = nullptr);

// The frame that a beacon would send. Fails, naming the field, if a value does not fit.
absl::StatusOr<Frame> Encode(Content content);

}  // namespace beaconwatch::sgb
