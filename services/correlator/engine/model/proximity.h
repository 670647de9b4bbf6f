// Tests of whether two observations are close enough in time and place to be from one transmitter.
#pragma once

#include <vector>

#include "beaconwatch/v1/incident.pb.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Every beacon in distress is heard again within this time, even if a burst is missed.
inline constexpr absl::Duration kSoonAgain = absl::Minutes(3);

// How often a first-generation beacon renews the position that it repeats (T.001 4.5.5.4): usually,
// at the most, and at the least. Older beacons may keep one for hours. AIS renews it every burst.
inline constexpr absl::Duration kUsualFixInterval = absl::Minutes(5);
inline constexpr absl::Duration kShortestFixInterval = absl::Seconds(265);
inline constexpr absl::Duration kLongestFixInterval = absl::Minutes(15);
inline constexpr absl::Duration kLongestFixRepeated = absl::Hours(4);
inline constexpr absl::Duration kAisFixInterval = absl::Minutes(1);

// The longest pause within one incident of this mode.
inline absl::Duration GapFor(v1::Mode mode, const Rules& rules) {
  return mode == v1::MODE_DISTRESS ? rules.activation_gap : rules.test_gap;
}

// Tests and system beacons can run for ever, so their incidents end at midnight UTC. This is the
// day's number for those, and 0 for a distress.
inline int64_t DayFor(v1::Mode mode, absl::Time heard) {
  return mode == v1::MODE_DISTRESS ? 0 : absl::ToUnixSeconds(heard) / 86'400;
}

// Cuts observations wherever they pause for longer than `gap`.
std::vector<ObservationSpan> SplitAtGaps(ObservationSpan observations, absl::Duration gap);

// How fast a kind of beacon is expected to move, and how fast it can.
struct Speeds {
  double usual_kn;
  double most_kn;
};
Speeds SpeedsOf(v1::BeaconType type, const Rules& rules);

// Beyond this, something is carrying the beacon.
inline double FastestDriftKn(const Rules& rules) { return 2 * rules.drift_speed_kn; }

// The way made in a time, whichever its sign, and the speed that makes a distance in a time.
inline double RunM(double speed_kn, absl::Duration time) {
  return speed_kn * kMetresPerSecondPerKnot * absl::ToDoubleSeconds(absl::AbsDuration(time));
}
inline double SpeedKn(double distance_m, absl::Duration time) { return distance_m / RunM(1, time); }

// On a sphere, which is much quicker. The true distance is at most kRoughDistanceError times it.
inline constexpr double kRoughDistanceError = 1.005;
double RoughDistanceM(const Position& a, const Position& b);

// Whether it is too uncertain to show a movement, as is a first-generation first field alone.
inline bool IsCoarse(const Position& place, const Rules& rules) {
  return place.uncertainty_m > rules.conflict_m;
}

// Whether a beacon at `speed_kn` could have given both, with allowance for the scatter of fixes.
bool CouldReach(const Fix& a, const Fix& b, double speed_kn, const Rules& rules);

// As it is stored: the radius at the time of the position, and its growth from then on.
void SetSearchRadius(double radius_m, double speed_kn, v1::Incident& incident);

// `range_m`, both uncertainties, and the way made at `speed_kn` between the two times.
double AllowanceM(const Fix& a, const Fix& b, double range_m, double speed_kn);

// Whether they are within the link range, with allowance for drift.
bool AreNear(const Fix& a, const Fix& b, const Rules& rules);

// The position that an observation gives, or else its station's. Null if there is neither.
const Fix* AnyFixOf(const Observation& observation);

// The one heard nearest to `time`, and no further from it than `within`. Null if there is none.
const Observation* NearestInTime(ObservationSpan observations, absl::Time time,
                                 absl::Duration within = absl::InfiniteDuration());

// Those heard from `from` to `to`.
ObservationSpan Between(ObservationSpan observations, absl::Time from, absl::Time to);

}  // namespace beaconwatch::engine
