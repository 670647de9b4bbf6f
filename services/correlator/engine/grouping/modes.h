// Where what a transmitter does outweighs what its messages say: tests that behave like a
// distress, and an AIS device with a training number that proves to be a test.
#pragma once

#include <unordered_map>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// The sightings that belong to an incident of another mode than their own, with that mode.
std::unordered_map<const Sighting*, v1::Mode> ChangedModes(SightingSpan sightings,
                                                           const Rules& rules);

}  // namespace beaconwatch::engine
