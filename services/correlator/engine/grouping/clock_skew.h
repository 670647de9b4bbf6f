// Estimates the differences between receivers' clocks, which make one moving beacon look like two.
// Each function gives a correction for every observation's time, or zero if it finds no difference.
#pragma once

#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

using Shifts = std::vector<absl::Duration>;

// By how late the observations arrived, unless they came in a rush, as a backlog does.
Shifts ShiftsByArrival(ObservationSpan observations);

// By how late each receiver's promptest report arrived, which passes over a few that were delayed.
Shifts ShiftsByLeastLag(ObservationSpan observations);

// By when each receiver first heard the very positions that another heard too. Every observation
// must have a position.
Shifts ShiftsByCommonPositions(ObservationSpan observations, const Rules& rules);

}  // namespace beaconwatch::engine
