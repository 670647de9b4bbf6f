// The fields of each AIS message type, with bits counted from 1. Internal.
#pragma once

#include "decoder/ais/message.h"

namespace beaconwatch::ais {

inline constexpr int kHeaderBits = 38;
inline constexpr int kTextFirstBit = 41;

// Bits 1-38.
void HeaderFields(FieldCodec& codec, Content& content);

// The rest of a message that is `size` bits long, for the types that are known. False if its
// position is neither in range nor the default.
bool BodyFields(FieldCodec& codec, int size, Content& content);

}  // namespace beaconwatch::ais
