// Chooses an incident's best position from its track, with the search radius and the position
// flags.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

struct TrackAndStrays {
  Observations on_track;
  Observations strays;  // Those of the doubtful that give a position.
};
TrackAndStrays SplitOffStrays(ObservationSpan observations, ObservationSpan doubtful);

// Sets the incident's position with its search radius, the unverified and stray positions, the
// location error, drift and altitude, and the first position; and adds the flags for a lost or old
// fix, a conflict and a jump. `doubtful` has those of the observations that do not fit the track.
// The incident's beacon type must be set, as an aircraft's position ages faster.
void SummariseTrack(ObservationSpan observations, ObservationSpan doubtful, const Rules& rules,
                    v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::engine
