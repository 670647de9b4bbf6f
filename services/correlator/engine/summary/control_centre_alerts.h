// What control centres' alerts add to an incident, besides positions and the order of events.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Sets the latest alert with its text and flags, and what the alerts say of the beacon that its Hex
// ID does not. `present` are those since the incident was last closed. Call it once the identity
// and the times heard are set.
void SummariseControlCentreAlerts(ObservationSpan observations, ObservationSpan present,
                                  v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::engine
