// Checks an activation's messages against the standards, and lists the beacon's faults.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// A long activation is judged by so many of its latest observations.
inline constexpr size_t kMostJudged = 300;

// Sets the incident's `faults`, with their flag, and the facts' `verdict`.
void SummariseFaults(ObservationSpan observations, v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::engine
