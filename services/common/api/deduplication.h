// Deduplication: a receiver resends whatever was not acknowledged, and a resend is stored once.
// Copies of one burst from different receivers are not duplicates; the engine's FindBursts counts
// those as one burst.
#pragma once

#include <string>

#include "beaconwatch/v1/message.pb.h"

namespace beaconwatch {

// Bytes that are the same for a resend, and differ for anything else. The table of observations has
// a unique index on their hash.
std::string FingerprintOf(const v1::Observation& observation);

}  // namespace beaconwatch
