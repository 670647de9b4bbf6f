// Corrects a mode from the transmitter's behaviour: self-tests that continue like a distress become
// one, and an AIS device with a training self-ID and a test-coded Hex ID becomes a test.
#pragma once

#include <unordered_map>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// The observations that belong to an incident of another mode than their own, with that mode.
std::unordered_map<const Observation*, v1::Mode> ChangedModes(ObservationSpan observations,
                                                              const Rules& rules);

// Enough of an unbroken run of self-tests to show whether it continues like a distress.
Observations SelfTestsAtTheDistressRate(ObservationSpan run);

}  // namespace beaconwatch::engine
