// Correlation. The service and `replay` both call these, each with its own World.
#pragma once

#include <vector>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Puts new sightings into incidents. What the incidents come to depends on the set of all
// sightings, and not on their order or on how they were divided between calls. An incident that
// they bear on only as evidence catches up at its next review.
void Correlate(const std::vector<Sighting>& fresh, const Rules& rules, World& world);

// Brings incidents up to date with everything but sightings: the time, the registry, vessels, other
// incidents, announced tests and centres.
void Review(const std::vector<IncidentId>& ids, const Rules& rules, World& world);

}  // namespace beaconwatch::engine
