// How a beacon is moving, and so how far from its position it may be.
#pragma once

#include <optional>
#include <span>

#include "beaconwatch/v1/incident.pb.h"
#include "services/correlator/engine/summary/fixes.h"

namespace beaconwatch::engine {

struct Motion {
  std::optional<v1::Drift> drift;  // Only if the movement is more than the uncertainties.
  double search_speed_kn = 0;      // How fast the search radius grows.
  double search_radius_m = 0;      // At the time of the best fix.
};

// `fixes` is in order of time, and `best` is one of them.
Motion MeasureMotion(std::span<const DatedFix> fixes, const DatedFix& best, const Speeds& speeds,
                     const Rules& rules);

}  // namespace beaconwatch::engine
