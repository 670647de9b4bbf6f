// The stored form of what thinning has kept of an incident, from which a correlator that has just
// taken the lead can go on.
#pragma once

#include <span>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// `left_out` is those that have just been left out, and `before` what was stored until now.
v1::History HistoryOf(ObservationSpan kept, ObservationSpan left_out, const v1::History& before);

// Whether the history takes in an observation that is added after it was stored.
bool TakesIn(const v1::History& history, const Observation& added);

// Marks observations that have been read from the database.
void ApplyHistory(const v1::History& history, std::span<Observation> observations);

}  // namespace beaconwatch::engine
