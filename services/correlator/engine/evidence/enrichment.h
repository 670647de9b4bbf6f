// Enriches a batch of incidents with vessels, related incidents and announced tests, and then
// evaluates the evidence for each and routes it.
#pragma once

#include <set>
#include <vector>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// The records must be summarised, with their registrations in place. Where they bear on each other
// they count as they stand here, not as stored; so those that have just merged belong among them.
// The `unmoved` among them keep their lists of nearby vessels until their review.
void Enrich(const std::vector<v1::IncidentRecord*>& records, const std::set<IncidentId>& unmoved,
            const Rules& rules, Environment& environment);

}  // namespace beaconwatch::engine
