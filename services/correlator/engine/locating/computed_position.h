// Weighs what the solver has found against the positions that an incident has from its messages.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Lists the bearings, and notes which measurements are to be solved. From the record's `located`,
// which may be of earlier ones, it then sets the position or the candidates, the location error,
// and the flags. Call it once the track has been summarised.
void SummariseMeasurements(ObservationSpan observations, const Rules& rules,
                           v1::IncidentRecord& record);

}  // namespace beaconwatch::engine
