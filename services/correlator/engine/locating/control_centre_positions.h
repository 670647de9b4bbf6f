// Weighs the positions in control centres' alerts against those that an incident already has.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Takes their reference, Doppler and DOA positions; a GNSS position is on the track already. Sets
// the position or the candidates, the location error and the flags. Call it once the track and the
// measurements have been summarised.
void WeighControlCentrePositions(ObservationSpan observations, const Rules& rules,
                                 v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::engine
