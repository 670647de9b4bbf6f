// Finds other distress devices close to an incident: several at once suggest one real casualty.
#pragma once

#include <vector>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Sets `nearby_alerts` in each of `sought`, which are among `batch`. The records of the batch count
// as they stand there, and not as stored.
void FindNearbyAlerts(const std::vector<v1::IncidentRecord*>& sought,
                      const std::vector<v1::IncidentRecord*>& batch, const Rules& rules,
                      Environment& environment);

}  // namespace beaconwatch::engine
