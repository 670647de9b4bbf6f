// The order of an activation's alerts and cancellations, where receivers' clocks may be wrong.
//
// An observation dated long before it arrived is either a backlog or from a slow clock, and nothing
// in it tells which. It keeps its date for the track, so that an old position is never shown as
// new. For alerting it may be as late as its arrival, so that a slow clock hides nothing.
#pragma once

#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Sets when it alerted and started again, and whether it is cancelled, with the flag for a
// cancellation. `bursts` is from FindBursts. A `doubtful` cancellation may be another beacon's, and
// confirms nothing.
void SetAlertOrder(ObservationSpan observations, const std::vector<size_t>& bursts,
                   ObservationSpan doubtful, const Rules& rules, v1::Facts& facts);

// At the place of each burst's first copy by date, the copy that arrived first.
Observations FirstCopiesToArrive(ObservationSpan observations, const std::vector<size_t>& bursts);

// The few alerts whose late arrival bears on that order, or may come to.
Observations AlertsOutOfOrder(ObservationSpan observations, const std::vector<size_t>& bursts,
                              const Rules& rules);

// The latest that the beacon may have been heard.
absl::Time LastSign(const v1::IncidentRecord& record);

// When it is silent, unless it is heard before then.
absl::Time SilentFrom(const v1::IncidentRecord& record, const Rules& rules);

// Adds FLAG_DOUBTFUL_TIME where clocks contradict each other or ours. Old dates that agree among
// themselves, as in a log, get none. The chronology must be set.
void FlagDoubtfulTime(ObservationSpan observations, const Rules& rules, v1::Facts& facts);

// Whether a new observation among these is an alert, and no copy of a burst that was already known.
// Whatever its date, it may have been sent just now, unless a control centre has dated it.
bool HasNewAlert(ObservationSpan observations, const Rules& rules);

// Those of the present alert: all, unless the record was closed and then heard again.
Observations SinceClosing(ObservationSpan observations, const std::vector<size_t>& bursts,
                          const v1::IncidentRecord& record);

}  // namespace beaconwatch::engine
