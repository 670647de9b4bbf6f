#include "services/correlator/engine/model/proximity.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace beaconwatch::engine {

std::vector<ObservationSpan> SplitAtGaps(ObservationSpan observations, absl::Duration gap) {
  std::vector<ObservationSpan> runs;
  size_t start = 0;
  absl::Time heard_until = absl::InfinitePast();
  for (size_t end = 1; end <= observations.size(); ++end) {
    heard_until = std::max(heard_until, observations[end - 1]->heard_until());
    if (end == observations.size() || observations[end]->heard - heard_until > gap) {
      runs.push_back(observations.subspan(start, end - start));
      start = end;
    }
  }
  return runs;
}

// Any ELT may go off in flight, but only an ELT(DT) is meant to.
Speeds SpeedsOf(v1::BeaconType type, const Rules& rules) {
  const bool in_flight = type == v1::BEACON_TYPE_ELT_DT;
  return {
      in_flight ? rules.aircraft_speed_kn : rules.drift_speed_kn,
      in_flight || type == v1::BEACON_TYPE_ELT ? 2 * rules.aircraft_speed_kn : rules.jump_speed_kn};
}

double RoughDistanceM(const Position& a, const Position& b) {
  if (a.latitude_deg == b.latitude_deg && a.longitude_deg == b.longitude_deg) return 0;
  constexpr double kEarthRadiusM = 6'371'009;
  constexpr double kRadians = std::numbers::pi / 180;
  const double north = std::sin((b.latitude_deg - a.latitude_deg) * kRadians / 2);
  const double east = std::sin((b.longitude_deg - a.longitude_deg) * kRadians / 2);
  const double haversine = north * north + east * east * std::cos(a.latitude_deg * kRadians) *
                                               std::cos(b.latitude_deg * kRadians);
  return 2 * kEarthRadiusM * std::asin(std::sqrt(std::min(1.0, haversine)));
}

bool CouldReach(const Fix& a, const Fix& b, double speed_kn, const Rules& rules) {
  return RoughDistanceM(a.place, b.place) <= AllowanceM(a, b, rules.jitter_m, speed_kn);
}

void SetSearchRadius(double radius_m, double speed_kn, v1::Incident& incident) {
  incident.set_search_radius_m(std::ceil(radius_m));
  incident.set_search_growth_mps(std::ceil(speed_kn * kMetresPerSecondPerKnot * 1000) / 1000);
}

double AllowanceM(const Fix& a, const Fix& b, double range_m, double speed_kn) {
  return range_m + a.place.uncertainty_m + b.place.uncertainty_m + RunM(speed_kn, a.time - b.time);
}

bool AreNear(const Fix& a, const Fix& b, const Rules& rules) {
  return IsWithin(a.place, b.place, AllowanceM(a, b, rules.link_range_m, rules.drift_speed_kn));
}

const Fix* AnyFixOf(const Observation& observation) {
  if (observation.reported) return &*observation.reported;
  return observation.extras().station ? &*observation.extras().station : nullptr;
}

const Observation* NearestInTime(ObservationSpan observations, absl::Time time,
                                 absl::Duration within) {
  const auto later = std::partition_point(observations.begin(), observations.end(),
                                          [&](const Observation* s) { return s->heard < time; });
  const Observation* nearest = later == observations.end() ? nullptr : *later;
  if (later != observations.begin()) {
    const Observation* earlier = *std::prev(later);
    if (nearest == nullptr || time - earlier->heard <= nearest->heard - time) nearest = earlier;
  }
  return nearest != nullptr && absl::AbsDuration(nearest->heard - time) <= within ? nearest
                                                                                  : nullptr;
}

ObservationSpan Between(ObservationSpan observations, absl::Time from, absl::Time to) {
  const auto first = std::partition_point(observations.begin(), observations.end(),
                                          [&](const Observation* s) { return s->heard < from; });
  return {first, std::partition_point(first, observations.end(),
                                      [&](const Observation* s) { return s->heard <= to; })};
}

}  // namespace beaconwatch::engine
