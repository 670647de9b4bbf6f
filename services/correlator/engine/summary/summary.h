// Fills in the parts of an incident that depend only on its own observations.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/activation.h"

namespace beaconwatch::engine {

// Replaces the record's facts, and the incident's identity, positions, times and counts. Keeps the
// work of officers, the routing and the registration. Its `left_out` is added to the counts.
void Summarise(const Activation& activation, const Rules& rules, v1::IncidentRecord& record);

// As the incident counts them: without homing reports, unless it has nothing else.
int64_t CountOwnBursts(ObservationSpan observations, const Rules& rules);

}  // namespace beaconwatch::engine
