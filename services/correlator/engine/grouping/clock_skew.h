// Receivers whose clocks differ make one moving beacon look like two. These give, for each
// sighting, what to add to its time to undo that. Nothing is added where nothing shows a
// difference.
#pragma once

#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

using Shifts = std::vector<absl::Duration>;

// By how late the sightings arrived, unless they came in a rush, as a backlog does.
Shifts ShiftsByArrival(SightingSpan sightings);

// By how late each receiver's promptest report arrived, which passes over a few that were delayed.
Shifts ShiftsByLeastLag(SightingSpan sightings);

// By when each receiver first heard the very positions that another heard too. Every sighting must
// have a position.
Shifts ShiftsByCommonPositions(SightingSpan sightings, const Rules& rules);

}  // namespace beaconwatch::engine
