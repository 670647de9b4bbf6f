#include "services/correlator/engine/summary/motion.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

using Earlier = std::vector<const DatedFix*>;  // The latest first.

// A beacon does not keep to its measured speed exactly.
constexpr double kSpeedMargin = 1.25;
constexpr absl::Duration kScatterWindow = absl::Minutes(2);

double BothUncertaintiesM(const Fix& a, const Fix& b) {
  return a.place.uncertainty_m + b.place.uncertainty_m;
}

// The fixes of the best one's source within the window, and the one before. Receivers' clocks
// differ, so only those of its own receiver count, if there are any.
Earlier FixesBefore(std::span<const DatedFix> fixes, const DatedFix& best, const Rules& rules) {
  Earlier earlier;
  for (const DatedFix* fix = &best; fix-- != fixes.data();) {
    if (fix->source != best.source || fix->last_known || fix->since >= best.since ||
        fix->place.uncertainty_m > 20 * best.place.uncertainty_m)
      continue;
    earlier.push_back(fix);
    if (best.time - fix->time > rules.drift_window) break;
  }
  const auto by_other_clock = [&](const DatedFix* fix) { return fix->receiver != best.receiver; };
  if (!best.repeated && !std::all_of(earlier.begin(), earlier.end(), by_other_clock))
    std::erase_if(earlier, by_other_clock);
  return earlier;
}

// The time between two fixes. A repeated one may have been taken before it was first heard, or
// afresh while it was repeated.
absl::Duration TimeBetween(const DatedFix& from, const DatedFix& to) {
  if (!from.repeated) return to.since - from.time;
  return std::max(to.since - std::max(from.since, from.time - kLongestFixInterval),
                  kShortestFixInterval);
}

// Repeated for longer than a beacon may take to find its next fix.
bool HasStopped(const DatedFix& best, const Rules& rules) {
  return best.time - best.since > rules.old_fix_after;
}

// From the oldest fix in the window, if it has moved by more than both uncertainties.
std::optional<v1::Drift> DriftTo(const DatedFix& best, const Earlier& earlier, const Rules& rules) {
  for (auto next = earlier.rbegin(); next != earlier.rend(); ++next) {
    const DatedFix& from = **next;
    if (best.time - from.time > rules.drift_window) continue;
    if (IsWithin(from.place, best.place, BothUncertaintiesM(from, best))) {
      if (from.place.uncertainty_m <= 2 * best.place.uncertainty_m) break;
      continue;  // Too coarse to tell; a later one may.
    }
    const Leg astern = LegBetween(best.place, from.place);
    v1::Drift drift;
    drift.set_speed_kn(std::round(SpeedKn(astern.distance_m, TimeBetween(from, best)) * 10) / 10);
    drift.set_course_deg(std::fmod(std::round(astern.bearing_deg) + 180, 360));
    return drift;
  }
  return std::nullopt;
}

struct Pace {
  double speed_kn = 0;
  bool steady = false;  // Whether two baselines show it going on in one direction.
};

// Over the shortest baseline that shows movement beyond jitter, but no more than a shorter one
// leaves room for, so that a beacon that has been set down is not sought far away.
Pace PaceTo(const DatedFix& best, const Earlier& earlier, const Rules& rules) {
  Pace pace;
  double most_kn = HUGE_VAL;
  double first_m = 0;
  absl::Duration baseline = absl::Seconds(50);
  for (const DatedFix* from : earlier) {
    absl::Duration span = TimeBetween(*from, best);
    if (span < baseline && (from != earlier.back() || span < absl::Seconds(4))) continue;
    baseline = 2 * span;
    const double moved_m = RoughDistanceM(from->place, best.place);
    if (first_m > 0) return {pace.speed_kn, moved_m > 1.5 * first_m};
    const double noise_m = BothUncertaintiesM(*from, best) + rules.jitter_m;
    if (moved_m <= noise_m) {
      most_kn = std::min(most_kn, SpeedKn(moved_m + noise_m, span));
      continue;
    }
    // The first step after a long stay may have taken just one interval between fixes.
    if (from->time - from->since > kLongestFixInterval &&
        SpeedKn(moved_m, span) > FastestDriftKn(rules))
      span = kUsualFixInterval;
    pace.speed_kn = std::min(most_kn, SpeedKn(moved_m, span));
    first_m = moved_m;
  }
  return pace;
}

// Far enough to hold the last minutes' other positions, where drift does not explain them. They may
// be the truth and the latest a glitch, or be a second device that cannot be told apart yet.
double ScatterM(std::span<const DatedFix> fixes, const DatedFix& best, double speed_kn) {
  double radius_m = 0;
  for (auto next = fixes.rbegin(); next != fixes.rend(); ++next) {
    if (best.since - next->time > kScatterWindow) break;
    if (next->source != best.source) continue;
    const double apart_m = RoughDistanceM(next->place, best.place);
    if (apart_m > BothUncertaintiesM(*next, best) + RunM(speed_kn, best.since - next->since))
      radius_m = std::max(radius_m, kRoughDistanceError * apart_m + next->place.uncertainty_m);
  }
  return radius_m;
}

}  // namespace

Motion MeasureMotion(std::span<const DatedFix> fixes, const DatedFix& best, const Speeds& speeds,
                     const Rules& rules) {
  Motion motion;
  Pace pace;
  const bool stopped = HasStopped(best, rules);
  if (!best.last_known && !stopped) {
    const Earlier earlier = FixesBefore(fixes, best, rules);
    motion.drift = DriftTo(best, earlier, rules);
    pace = PaceTo(best, earlier, rules);
  }
  motion.search_speed_kn = std::max(
      speeds.usual_kn,
      std::min(kSpeedMargin * std::max(pace.speed_kn, best.speed_kn), 2 * rules.aircraft_speed_kn));
  const absl::Duration unknown_age = best.last_known ? rules.lost_fix_age : best.hidden_age;
  motion.search_radius_m = best.place.uncertainty_m + RunM(motion.search_speed_kn, unknown_age);
  if (!pace.steady && best.time - best.since <= kScatterWindow) {
    motion.search_radius_m =
        std::max(motion.search_radius_m, ScatterM(fixes, best, speeds.usual_kn));
  }
  return motion;
}

}  // namespace beaconwatch::engine
