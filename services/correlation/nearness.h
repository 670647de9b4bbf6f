// Whether two sightings are close enough, in time and place, to be of one transmitter.
#pragma once

#include <functional>
#include <vector>

#include "services/correlation/sighting.h"

namespace beaconwatch::correlation {

// The longest pause within one incident of this mode.
inline absl::Duration GapFor(v1::Mode mode, const Rules& rules) {
  return mode == v1::MODE_DISTRESS ? rules.activation_gap : rules.test_gap;
}

// Tests and system beacons can run for ever, so their incidents end at midnight UTC. This is the
// day's number for those, and 0 for a distress.
inline int64_t DayFor(v1::Mode mode, absl::Time heard) {
  return mode == v1::MODE_DISTRESS ? 0 : absl::ToUnixSeconds(heard) / 86'400;
}

// Cuts sightings of one mode wherever they pause for longer than its gap.
std::vector<SightingSpan> SplitAtGaps(SightingSpan sightings, const Rules& rules);

// `range_m`, both uncertainties, and the way made at `speed_kn` between the two times.
double AllowanceM(const Fix& a, const Fix& b, double range_m, double speed_kn);

// Whether they are within the link range, with allowance for drift.
bool AreNear(const Fix& a, const Fix& b, const Rules& rules);

// The position that a sighting gives, or else its station's. Null if there is neither.
const Fix* AnyFixOf(const Sighting& sighting);

// The one heard nearest to `time`, and no further from it than `within`. Null if there is none.
const Sighting* NearestInTime(SightingSpan sightings, absl::Time time,
                              absl::Duration within = absl::InfiniteDuration());

// Those heard from `from` to `to`.
SightingSpan Between(SightingSpan sightings, absl::Time from, absl::Time to);

}  // namespace beaconwatch::correlation
