// Positions in first-generation messages (T.001 A3.2, A3.3). Internal.
#pragma once

#include <optional>

#include "decoder/fgb/protocol.h"
#include "decoder/field_codec.h"
#include "decoder/position.h"

namespace beaconwatch::fgb {

enum class Validity { kValid, kDefault, kOutOfRange };

// Whole arc seconds away from the equator or from Greenwich.
struct Angle {
  bool negative = false;
  int seconds = 0;
};

struct CodedPosition {
  Validity validity = Validity::kDefault;
  Angle latitude;
  Angle longitude;
  int step_seconds = 0;

  // Nothing unless valid.
  std::optional<Position> ToPosition() const;
};

// Whether the family has a coarse position in the first field, ending at bit 85.
constexpr bool HasCoarsePosition(Family family) {
  return family != Family::kUser && family != Family::kOpaqueUser && family != Family::kSpare;
}

// The coarse position of a location protocol, or the only one of a user-location message.
CodedPosition ReadBasePosition(FieldCodec& codec, Family family);

// `coarse` moved by the offsets in the second field. It is the default if either part is.
CodedPosition ReadOffsetPosition(FieldCodec& codec, Family family, const CodedPosition& coarse);

// Writes a position, or the default pattern for none.
void WritePosition(FieldCodec& codec, Family family, const std::optional<Position>& position,
                   bool with_offsets);

// Bits 113-144 as ETS 300 066, 12.4 has them. Nothing unless type, ranges and parity are right.
std::optional<Position> ReadOldLongPosition(const FrameBits& bits, Fields* fields = nullptr);
void WriteOldLongPosition(FrameBits& bits, const Position& position);

}  // namespace beaconwatch::fgb
