// What an activation's positions say together.
#pragma once

#include <optional>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlation/sighting.h"

namespace beaconwatch::correlation {

// Sets the incident's position, unverified position, location error and drift, and the first
// position; and adds the flags for a lost fix, a conflict and a jump. `bursts` is from FindBursts.
// The incident's beacon type must be set, as an aircraft's position ages faster.
void SummariseTrack(SightingSpan sightings, const std::vector<size_t>& bursts, const Rules& rules,
                    v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::correlation
