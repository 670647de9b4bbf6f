// Where reports of a 121.5 MHz homing signal belong. They have no identity, so they go by time and
// place: to a beacon's open incident within the receiver's range, or else to one of their own,
// which direction finders share if their bearings cross.
#pragma once

#include <string>
#include <vector>

#include "services/correlator/engine/grouping/candidates.h"
#include "services/correlator/engine/model/activation.h"

namespace beaconwatch::engine {

// Takes the homing reports out of `observations`, and returns them.
Observations TakeHoming(Observations& observations);

// Adds each report to one of the activations, or to a new one at the end. `heirs` has the stored
// incidents that live on in each activation, and gains those that held homing reports alone. They
// come after a beacon's own, or after a 0 if it has none yet, so that it never takes their place.
void PlaceHoming(Observations reports, const Records& stored, const Rules& rules,
                 std::vector<Activation>& activations,
                 std::vector<std::vector<IncidentId>>& stored_ids);

// Adds what the reports say to an incident that has been summarised: without them if it is a
// beacon's, and otherwise from them `alone`.
void SummariseHoming(ObservationSpan reports, bool alone, const Rules& rules,
                     v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::engine
