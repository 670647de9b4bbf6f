// Divides the new observations and those of the incidents in hand into activations, and matches
// each to the stored incidents that live on in it.
#pragma once

#include <vector>

#include "services/correlator/engine/grouping/grouping.h"
#include "services/correlator/engine/history/histories.h"

namespace beaconwatch::engine {

struct Regrouping {
  std::vector<Activation> activations;
  // For each activation. The first keeps its id, unless it is 0: then the incident is a new one.
  std::vector<std::vector<IncidentId>> stored_ids;
};

// Where that needs a thinned incident's past, it is read back into `histories`. If the environment
// has no time for that now, the new observations that need it are deferred and left out.
Regrouping Regroup(Observations fresh, const Records& stored, const RegisteredSelfId& registered,
                   const Rules& rules, Histories& histories, Environment& environment);

}  // namespace beaconwatch::engine
