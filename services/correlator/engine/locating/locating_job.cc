#include "services/correlator/engine/locating/locating_job.h"

#include <algorithm>
#include <set>

#include "proto/support/timestamps.h"
#include "services/common/api/locations.h"
#include "services/correlator/engine/locating/measurement_sample.h"

namespace beaconwatch::engine {
namespace {

// Even a slow drift shifts the frequency by more than a ground station's error, and so the position
// by kilometres. The sea is up to 100 m from the ellipsoid.
location::Assumptions AssumptionsFor(v1::BeaconType type) {
  constexpr double kDriftMps = 0.3;
  switch (type) {
    case v1::BEACON_TYPE_ELT_DT:
      return {.height_m = 4000, .height_sigma_m = 4000, .speed_sigma_mps = 120};
    case v1::BEACON_TYPE_EPIRB:
    case v1::BEACON_TYPE_SHIP_SECURITY:
    case v1::BEACON_TYPE_SART:
    case v1::BEACON_TYPE_MOB:
      return {.height_sigma_m = 50, .speed_sigma_mps = kDriftMps};
    default:
      return {.height_sigma_m = 700, .speed_sigma_mps = kDriftMps};
  }
}

// A measurement may be in an event for one of its values only.
location::Measurement PartFor(v1::Solved::Method method, const MeasurementSet::Item& item) {
  location::Measurement m = *item.measurement;
  if (method == v1::Solved::METHOD_BEARINGS || (item.burst < 0 && m.bearing_deg)) {
    m.time_sigma_s.reset();
    m.frequency_hz.reset();
  } else if (method != v1::Solved::METHOD_UNSPECIFIED) {
    m.bearing_deg.reset();
  }
  if (item.burst >= 0) m.burst = std::to_string(item.burst);
  return m;
}

}  // namespace

bool IsLocationOwed(const v1::IncidentRecord& record, uint64_t orbits_revision) {
  const v1::Located& located = record.located();
  return record.facts().measurements_digest() != 0 &&
         record.incident().state() != v1::STATE_CLOSED &&
         (located.digest() != record.facts().measurements_digest() ||
          (located.has_orbits_revision() && located.orbits_revision() != orbits_revision));
}

LocatingJob::LocatingJob(const v1::IncidentRecord& record, ObservationSpan observations)
    : digest_(record.facts().measurements_digest()),
      previous_(record.located()),
      assumptions_(AssumptionsFor(record.incident().beacon_type())) {
  MeasurementSample sample = MeasurementSample::Of(observations, record);
  if (sample.latest.items.empty()) return;
  sample.events.insert(sample.events.begin(), std::move(sample.latest));
  for (const MeasurementSet& set : sample.events) {
    auto& [solved, measurements] = tasks_.emplace_back();
    std::set<int> satellites;
    for (const MeasurementSet::Item& item : set.items) {
      if (measurements.emplace_back(PartFor(set.method, item)).by_satellite())
        satellites.insert(item.measurement->satellite);
    }
    solved.set_method(set.method);
    solved.set_digest(set.Digest() + record.incident().beacon_type());
    *solved.mutable_last_time() = StampOf(set.last_heard());
    solved.mutable_satellites()->Add(satellites.begin(), satellites.end());
  }
}

v1::Located LocatingJob::Run(const location::Orbits& orbits, uint64_t orbits_revision) const {
  v1::Located located;
  located.set_digest(digest_);
  const bool same_orbits =
      !previous_.has_orbits_revision() || previous_.orbits_revision() == orbits_revision;
  for (const auto& [unsolved, measurements] : tasks_) {
    if (std::ranges::any_of(measurements,
                            [](const auto& m) { return m.satellite != 0 && !m.state; }))
      located.set_orbits_revision(orbits_revision);
    v1::Solved& solved = located.has_latest() ? *located.add_events() : *located.mutable_latest();
    solved = unsolved;
    const auto known = std::ranges::find(previous_.events(), solved.digest(), &v1::Solved::digest);
    if (same_orbits && known != previous_.events().end()) {
      solved = *known;
    } else if (&solved != &located.latest() && measurements == tasks_.front().measurements) {
      *solved.mutable_location() = located.latest().location();
    } else {
      *solved.mutable_location() =
          ToProto(location::Locate(measurements, orbits, assumptions_), TimeOf(solved.last_time()));
    }
  }
  return located;
}

}  // namespace beaconwatch::engine
