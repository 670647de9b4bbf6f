// Whether several direction finders could all be hearing one homing signal.
#pragma once

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Whether each of these homing reports has a bearing, their sweeps are alike, and some place within
// range of them all lies on every bearing, give or take three sigmas.
bool BearingsCross(ObservationSpan reports);

}  // namespace beaconwatch::engine
