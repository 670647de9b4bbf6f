// The parts of a first-generation message that decoding and encoding share. Internal.
#pragma once

#include "decoder/fgb/message.h"

namespace beaconwatch::fgb {

// Bits 26 up to the position: protocol, country and identity. `content.protocol` must be set.
void IdentityFields(FieldCodec& codec, Content& content);
// The identification data of the user protocols, and of the location protocols.
void UserIdentity(FieldCodec& codec, Content& content);
void LocationIdentity(FieldCodec& codec, Content& content);

// Bits 107-112 of a short message.
void UnprotectedFields(FieldCodec& codec, Content& content);

struct SecondFieldShape {
  bool fixed_bits_right = true;
  bool holds_position = true;
};
// Bits 107-132 of a long message, apart from the position.
SecondFieldShape SecondFields(FieldCodec& codec, Content& content);

// The ELT(DT) cancellation message (A3.3.8.5): bits 67-85 and 107-132.
inline constexpr uint64_t kCancellationFirstField = 0b111111010'1111111010;
inline constexpr uint64_t kCancellationSecondField = 0b00111100'011110000'011110000;

}  // namespace beaconwatch::fgb
