// Gets the circumstances of a batch of incidents from the world, and has each judged and routed.
#pragma once

#include <set>
#include <vector>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// The records must be summarised, with their registrations in place. Where they bear on each other
// they count as they stand here, not as stored; so those that have just merged belong among them.
// The `unmoved` among them keep their lists of nearby vessels until their review.
void Appraise(const std::vector<v1::IncidentRecord*>& records, const std::set<IncidentId>& unmoved,
              const Rules& rules, World& world);

}  // namespace beaconwatch::engine
