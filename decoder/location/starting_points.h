// Finds places from which to descend, so that the solver needs no guess. Internal.
#pragma once

#include <vector>

#include "decoder/location/least_squares.h"

namespace beaconwatch::location {

// The best few of a coarse search: of all the Earth that the satellites could see, and around the
// stations on the ground. They are well apart.
std::vector<Spot> StartingPoints(const Problem& problem, size_t count);

// With each offset at the median of what its rows ask for, which a wild one cannot pull.
Estimate EstimateAt(const Problem& problem, const Spot& spot);

// On the other side of a satellite's track, or of the line that the stations stand along.
std::optional<Spot> MirrorOf(const Problem& problem, const Spot& spot);

}  // namespace beaconwatch::location
