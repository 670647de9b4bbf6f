// The layout of bits 1-140 of a second-generation message (T.018 table 3.1). Internal.
#pragma once

#include "decoder/sgb/message.h"

namespace beaconwatch::sgb {

void SerialAndCountry(FieldCodec& codec, Beacon& beacon);  // Bits 1-40.
void VesselIdentity(FieldCodec& codec, Content& content);  // Bits 91-137.
// Bits 44-90. False if they hold neither a position nor a default.
bool LocationField(FieldCodec& codec, Content& content);
// Bits 138-140. False for a spare type.
bool TypeField(FieldCodec& codec, BeaconType& type);

}  // namespace beaconwatch::sgb
