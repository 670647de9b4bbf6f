// The correlation engine's entry points. The service and `replay` both call these, each with its
// own Environment.
#pragma once

#include <map>
#include <vector>

#include "services/correlator/engine/locating/locating_job.h"
#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Puts new observations into incidents. What the incidents come to depends on the set of all
// observations, and not on their order or on how they were divided between calls. An incident that
// they bear on only as evidence catches up at its next review.
void Correlate(const std::vector<Observation>& fresh, const Rules& rules, Environment& environment);

// Brings incidents up to date with everything but observations: the time, the registry, vessels,
// other incidents, announced tests and centres.
void Review(const std::vector<IncidentId>& ids, const Rules& rules, Environment& environment);

// For those of the incidents that are still owed a location.
std::map<IncidentId, LocatingJob> LocatingJobsFor(const std::vector<IncidentId>& ids,
                                                  Environment& environment);

// Puts what those jobs have found into the incidents.
using Locations = std::map<IncidentId, v1::Located>;
void TakeLocations(const Locations& locations, const Rules& rules, Environment& environment);

}  // namespace beaconwatch::engine
