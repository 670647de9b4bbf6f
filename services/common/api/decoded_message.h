// Converts the decoder's output to the API's DecodedMessage.
#pragma once

#include "beaconwatch/v1/message.pb.h"
#include "decoder/log/entry.h"

namespace beaconwatch {

// Every string in the result is valid UTF-8, whatever was received. None has control characters,
// but for the line ends and tabs of a control centre's text.
v1::DecodedMessage ToProto(const Entry& entry);

// The decoder's caveats and the API's first flags are in the same order.
inline v1::Flag FlagFor(Caveat caveat) {
  return static_cast<v1::Flag>(static_cast<int>(caveat) + 1);
}

// Gives the count, and the flag that says it.
void SetCombinedBursts(uint32_t count, v1::DecodedMessage& message);

// Sets the identity fields that a beacon's coding gives.
void SetIdentity(const Beacon& beacon, v1::DecodedMessage& message);

}  // namespace beaconwatch
