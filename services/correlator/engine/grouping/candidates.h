// Finds the stored incidents whose grouping new sightings could change.
#pragma once

#include <map>

#include "services/correlator/engine/grouping/registry_lookups.h"
#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

using Records = std::map<IncidentId, v1::IncidentRecord>;

// Adds to `records` every incident that shares an identity and a time with a sighting or with
// one of the records, and so on from those. Grouping all their sightings afresh then gives
// what grouping the whole history would. Leaves in `lookups` an answer for each Hex ID.
void Gather(const Sightings& fresh, const Rules& rules, World& world, Lookups& lookups,
            Records& records);

}  // namespace beaconwatch::engine
