// Combines the status and emergency code from all of a beacon's bursts.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Sets `beacon_status` and the aircraft operator, and in a distress flags an emergency code. Bits
// that no BCH protects count as most of the latest bursts give them.
void SummariseBeaconStatus(ObservationSpan observations, const Rules& rules, v1::Incident& incident,
                           v1::Facts& facts);

// The latest copies with such bits.
Observations UnprotectedCopies(ObservationSpan observations);

}  // namespace beaconwatch::engine
