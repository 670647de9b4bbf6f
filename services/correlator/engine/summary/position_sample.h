// Chooses the few of an activation's reports from which its position and motion are worked out.
#pragma once

#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Those of the observations that give a position and still bear on it: the latest, a few from the
// drift window, the first of each kind, and the ones to compare with the 406 MHz position. Their
// number does not grow with the activation's length. One that is not chosen now is not chosen once
// later ones have been heard either, so thinning may leave it out.
Observations SamplePositions(ObservationSpan on_track, const Rules& rules);

// The times at which the sample has the nearest reports of the other sources.
std::vector<absl::Time> ComparedTimes(ObservationSpan on_track, const Rules& rules);

}  // namespace beaconwatch::engine
