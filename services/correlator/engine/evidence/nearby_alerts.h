// Finds other distress devices close to an incident: several at once suggest one real casualty.
#pragma once

#include <vector>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Adds to the inquiry the grid cells in which to look for those near each of `sought`.
void AskForNearbyAlerts(const std::vector<v1::IncidentRecord*>& sought, const Rules& rules,
                        Inquiry& inquiry);

// Sets `nearby_alerts` in each of `sought`, which are among `batch`. The records of the batch count
// as they stand there, and not as in `stored`, which is the inquiry's answer.
void FindNearbyAlerts(const std::vector<v1::IncidentRecord*>& sought,
                      const std::vector<v1::IncidentRecord*>& batch,
                      const std::vector<AlertLocation>& stored, const Rules& rules);

}  // namespace beaconwatch::engine
