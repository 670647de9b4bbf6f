// The second step in following tracks: links segments into paths that one object could have taken.
#pragma once

#include <vector>

#include "services/correlator/engine/grouping/track_segments.h"

namespace beaconwatch::engine {

// Every point is in one path. A path of one transmission is a report that fits no other.
// The paths are in the order of their first segments.
std::vector<TrackPoints> LinkIntoPaths(std::vector<TrackPoints> segments, const Speeds& speeds,
                                       const Rules& rules);

}  // namespace beaconwatch::engine
