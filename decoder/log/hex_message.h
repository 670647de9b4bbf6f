// 406 MHz messages and Hex IDs written in hex.
#pragma once

#include <string_view>

#include "decoder/log/entry.h"

namespace beaconwatch {

// Whether a message or a Hex ID has so many digits.
bool IsMessageLength(size_t digits);

// Decodes hex as people write it into `entry`, whose content is a Rejection if it cannot be. The
// length decides what it is. `sgb_self_test` is the receiver's word on the spreading code.
void DecodeHex(std::string_view text, bool sgb_self_test, bool list_fields, Entry& entry);

// Decodes a Hex ID of either generation. A location protocol's comes back in its default form.
Identification Identify(const HexId& id, Fields* fields = nullptr);
const Beacon& BeaconOf(const Identification& identification);

}  // namespace beaconwatch
