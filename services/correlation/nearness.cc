#include "services/correlation/nearness.h"

#include <algorithm>

namespace beaconwatch::correlation {

std::vector<SightingSpan> SplitAtGaps(SightingSpan sightings, const Rules& rules) {
  std::vector<SightingSpan> runs;
  size_t start = 0;
  for (size_t end = 1; end <= sightings.size(); ++end) {
    const Sighting& last = *sightings[end - 1];
    if (end == sightings.size() ||
        sightings[end]->heard - last.heard > GapFor(last.incident_mode(), rules)) {
      runs.push_back(sightings.subspan(start, end - start));
      start = end;
    }
  }
  return runs;
}

double AllowanceM(const Fix& a, const Fix& b, double range_m, double speed_kn) {
  return range_m + a.place.uncertainty_m + b.place.uncertainty_m +
         speed_kn * kMetresPerSecondPerKnot *
             absl::ToDoubleSeconds(absl::AbsDuration(a.time - b.time));
}

bool AreNear(const Fix& a, const Fix& b, const Rules& rules) {
  return IsWithin(a.place, b.place, AllowanceM(a, b, rules.link_range_m, rules.drift_speed_kn));
}

const Fix* AnyFixOf(const Sighting& sighting) {
  if (sighting.reported) return &*sighting.reported;
  return sighting.extras().station ? &*sighting.extras().station : nullptr;
}

const Sighting* NearestInTime(SightingSpan sightings, absl::Time time, absl::Duration within) {
  const auto later = std::partition_point(sightings.begin(), sightings.end(),
                                          [&](const Sighting* s) { return s->heard < time; });
  const Sighting* nearest = later == sightings.end() ? nullptr : *later;
  if (later != sightings.begin()) {
    const Sighting* earlier = *std::prev(later);
    if (nearest == nullptr || time - earlier->heard <= nearest->heard - time) nearest = earlier;
  }
  return nearest != nullptr && absl::AbsDuration(nearest->heard - time) <= within ? nearest
                                                                                  : nullptr;
}

SightingSpan Between(SightingSpan sightings, absl::Time from, absl::Time to) {
  const auto first = std::partition_point(sightings.begin(), sightings.end(),
                                          [&](const Sighting* s) { return s->heard < from; });
  return {first, std::partition_point(first, sightings.end(),
                                      [&](const Sighting* s) { return s->heard <= to; })};
}

}  // namespace beaconwatch::correlation
