// What follows from an activation's sightings alone.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlation/activation.h"

namespace beaconwatch::correlation {

// Replaces the record's facts, and the incident's identity, positions, times and counts. Keeps the
// work of officers, the routing and the registration.
void Summarise(const Activation& activation, const Rules& rules, v1::IncidentRecord& record);

}  // namespace beaconwatch::correlation
