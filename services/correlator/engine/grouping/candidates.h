// Finds the stored incidents whose grouping new observations could change.
#pragma once

#include <map>

#include "services/correlator/engine/grouping/registry_lookups.h"
#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Adds to `records` every incident that shares an identity and a time with an observation or with
// one of the records, and so on from those. Grouping all their observations afresh then gives
// what grouping the whole history would. Leaves in `lookups` an answer for each Hex ID.
void FindCandidates(const Observations& fresh, const Rules& rules, Environment& environment,
                    RegistryLookups& lookups, Records& records);

}  // namespace beaconwatch::engine
