// The order of an activation's alerts and cancellations, where receivers' clocks may be wrong.
//
// A sighting dated long before it arrived is either a backlog or from a slow clock, and nothing in
// it tells which. It keeps its date for the track, so that an old position is never shown as new.
// For alerting it may be as late as its arrival, so that a slow clock hides nothing.
#pragma once

#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlation/sighting.h"

namespace beaconwatch::correlation {

// Sets when it alerted and started again, and whether it is cancelled. Returns the cancellation
// that stands, or null. `bursts` is from FindBursts.
const Sighting* SetChronology(SightingSpan sightings, const std::vector<size_t>& bursts,
                              const Rules& rules, v1::Facts& facts);

// The latest that the beacon may have been heard.
absl::Time LastSign(const v1::IncidentRecord& record);

// Adds FLAG_DOUBTFUL_TIME where clocks contradict each other or ours. Old dates that agree among
// themselves, as in a log, get none. The chronology must be set.
void FlagDoubtfulTime(SightingSpan sightings, const Rules& rules, v1::Facts& facts);

// Whether a new sighting among these may have been sent since the record was closed.
bool MayBeHeardSinceClosing(SightingSpan sightings, const Rules& rules,
                            const v1::IncidentRecord& record);

}  // namespace beaconwatch::correlation
