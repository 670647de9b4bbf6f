#include "decoder/location/problem.h"

#include <algorithm>
#include <map>
#include <tuple>

namespace beaconwatch::location {
namespace {

// A low satellite is in sight for less than this. After it, the frequency sent counts as unknown
// again, as does the error of the orbit.
constexpr double kLongestPauseS = 20 * 60;
// The bounds on the work.
constexpr size_t kMostMeasurements = 600;
constexpr size_t kMostBursts = 40;

// As fractions of the frequency. A beacon must keep to 1e-9 a minute, but others drift far more.
constexpr double kDriftPerSecond = 1e-6 / 60;
constexpr double kJitter = 1e-9;

// A measurement, where and when the signal first came to a receiver.
struct Referred {
  const Measurement* measurement;
  Row row;
  double frequency_hz = 0;
  Vector orbit_sigmas = Vector::Zero();
  Vector downlink_range_shift = Vector::Zero();
  Vector downlink_rate_shift = Vector::Zero();
  double downlink_m = 0;
};

Vector GravityAt(const Vector& position) {
  return -kEarthGravity / std::pow(position.norm(), 3) * position;
}

// For a metre along the track, across it, and upward.
void SetOrbitShifts(Row& row) {
  const Vector inertial = row.velocity + SpinOf(row.position);
  row.position_shift << inertial.normalized(), row.position.cross(inertial).normalized(),
      row.position.normalized();
  for (int axis = 0; axis < 3; ++axis)
    row.velocity_shift.col(axis) = -SpinOf(row.position_shift.col(axis));
  row.velocity_shift.col(0) += GravityAt(row.position) / inertial.norm();
}

// Goes back from the station to the satellite, as it was when the signal left it.
void RemoveDownlink(const Vector& station, Referred& referred) {
  Row& row = referred.row;
  const double delay_s = (row.position - station).norm() / kLightMps;
  const Vector acceleration =
      GravityAt(row.position) - SpinOf(2 * row.velocity + SpinOf(row.position));
  row.position -= (row.velocity - acceleration * delay_s / 2) * delay_s;
  row.velocity -= acceleration * delay_s;
  const Vector line = row.position - station;
  const Vector toward = line.normalized();
  const double receding_mps =
      row.velocity.dot(toward) + SpinOf(row.velocity).dot(station) / kLightMps;
  referred.downlink_m = line.norm() + SpinOf(row.position).dot(station) / kLightMps;
  const double relayed_hz = referred.frequency_hz * (1 + receding_mps / kLightMps);
  referred.frequency_hz = relayed_hz - referred.measurement->translation_hz;
  if (referred.orbit_sigmas.isZero()) return;
  referred.downlink_range_shift = row.position_shift.transpose() * toward;
  if (referred.frequency_hz <= 0) return;
  referred.downlink_rate_shift =
      relayed_hz / referred.frequency_hz *
      (row.position_shift.transpose() * (row.velocity - receding_mps * toward) / line.norm() +
       row.velocity_shift.transpose() * toward);
}

Spot SpotOf(const Measurement::Station& station) {
  return Spot::At(station.latitude_deg, station.longitude_deg);
}

absl::StatusOr<Referred> Refer(const Measurement& m, const Orbits& orbits) {
  Referred referred = {&m, {}, m.frequency_hz ? m.frequency_hz->value : 0};
  Row& row = referred.row;
  row.in_orbit = m.by_satellite();
  if (!row.in_orbit) {
    row.position = SpotOf(*m.station).Point(m.station->height_m);
    return referred;
  }
  absl::StatusOr<Orbits::Prediction> orbit =
      m.state ? Orbits::Prediction{*m.state} : orbits.Predict(m.satellite, m.time);
  if (!orbit.ok()) return orbit.status();
  row.position = VectorOf(orbit->state.position_m);
  row.velocity = VectorOf(orbit->state.velocity_mps);
  referred.orbit_sigmas = {orbit->along_track_m, orbit->across_track_m, orbit->radial_m};
  if (!m.state) SetOrbitShifts(row);
  if (m.station) {
    RemoveDownlink(SpotOf(*m.station).Point(m.station->height_m), referred);
  } else {
    referred.frequency_hz -= m.translation_hz;
  }
  return referred;
}

// In order of time, whatever order they came in. Bursts are kept or left out whole.
std::vector<const Measurement*> SampleOf(std::span<const Measurement> measurements) {
  std::vector<const Measurement*> all;
  for (const Measurement& m : measurements) all.push_back(&m);
  const auto order = [](const Measurement* m) {
    const Measurement::Station station = m->station.value_or(Measurement::Station());
    return std::tuple(m->time, m->satellite, station.latitude_deg, station.longitude_deg,
                      m->frequency_hz ? m->frequency_hz->value : 0,
                      m->bearing_deg ? m->bearing_deg->value : 0);
  };
  std::sort(all.begin(), all.end(),
            [&](const auto* a, const auto* b) { return order(a) < order(b); });
  std::vector<std::vector<const Measurement*>> groups;
  std::map<std::string_view, size_t> group_of;
  for (const Measurement* m : all) {
    const size_t group = m->burst.empty()
                             ? groups.size()
                             : group_of.try_emplace(m->burst, groups.size()).first->second;
    (group == groups.size() ? groups.emplace_back() : groups[group]).push_back(m);
  }
  const auto shared = std::count_if(groups.begin(), groups.end(),
                                    [](const auto& group) { return group.size() > 1; });
  const size_t step =
      std::max((all.size() - 1) / kMostMeasurements,
               static_cast<size_t>(std::max<ptrdiff_t>(shared - 1, 0)) / kMostBursts) +
      1;
  std::vector<const Measurement*> sample;
  for (size_t i = (groups.size() - 1) % step; i < groups.size(); i += step) {
    const size_t count = std::min(groups[i].size(), kMostMeasurements);
    sample.insert(sample.end(), groups[i].begin(),
                  groups[i].begin() + static_cast<ptrdiff_t>(count));
  }
  std::stable_sort(sample.begin(), sample.end(),
                   [](const auto* a, const auto* b) { return a->time < b->time; });
  return sample;
}

using ReferredList = std::vector<Referred*>;

// They are in order of time.
std::vector<ReferredList> SplitAtPauses(const ReferredList& all) {
  std::vector<ReferredList> spells;
  for (Referred* referred : all) {
    if (spells.empty() ||
        referred->row.seconds - spells.back().back()->row.seconds > kLongestPauseS)
      spells.emplace_back();
    spells.back().push_back(referred);
  }
  return spells;
}

class ProblemBuilder {
 public:
  explicit ProblemBuilder(Problem& problem) : problem_(problem) {}

  int AddUnknown(double sigma, bool is_free = false) {
    problem_.prior_sigmas.push_back(sigma);
    problem_.is_free.push_back(is_free);
    return static_cast<int>(problem_.prior_sigmas.size()) - 1;
  }

  void AddOrbitErrors(const ReferredList& of_satellite) {
    constexpr size_t kMostUnknowns = 150;
    for (const ReferredList& pass : SplitAtPauses(of_satellite)) {
      if (problem_.prior_sigmas.size() > kMostUnknowns) return;
      const Vector& sigmas = pass[pass.size() / 2]->orbit_sigmas;
      const int first = AddUnknown(sigmas[0]);
      AddUnknown(sigmas[1]);
      AddUnknown(sigmas[2]);
      for (Referred* referred : pass) referred->row.orbit = first;
    }
  }

  // One time of arrival alone says nothing.
  void AddTimes(const ReferredList& burst) {
    if (burst.size() < 2) return;
    const absl::Time middle = burst[burst.size() / 2]->measurement->time;
    const int offset = AddUnknown(1e10, /*is_free=*/true);
    for (const Referred* referred : burst) {
      Row& row = problem_.rows.emplace_back(referred->row);
      row.kind = Row::kTime;
      row.value = absl::ToDoubleSeconds(referred->measurement->time - middle) * kLightMps -
                  referred->downlink_m;
      row.sigma = *referred->measurement->time_sigma_s * kLightMps;
      row.offset = offset;
      row.downlink_shift = referred->downlink_range_shift;
    }
  }

  void AddFrequencies(const ReferredList& spell) {
    std::vector<double> frequencies_hz;
    std::map<std::string_view, int> copies;
    for (const Referred* referred : spell) {
      frequencies_hz.push_back(referred->frequency_hz);
      if (!referred->measurement->burst.empty()) ++copies[referred->measurement->burst];
    }
    if (spell.size() < 2) return;
    std::sort(frequencies_hz.begin(), frequencies_hz.end());
    const double middle_hz = frequencies_hz[spell.size() / 2];
    const double middle_s = (spell.front()->row.seconds + spell.back()->row.seconds) / 2;
    const bool one_burst = spell.back()->row.seconds - spell.front()->row.seconds < 1;
    const int offset = AddUnknown(1e7, /*is_free=*/true);
    const int drift = one_burst ? kNoUnknown : AddUnknown(kDriftPerSecond * kLightMps, true);
    std::map<std::string_view, int> jitters;
    for (const auto& [burst, count] : copies) {
      if (count > 1 && !one_burst) jitters[burst] = AddUnknown(kJitter * kLightMps);
    }
    for (const Referred* referred : spell) {
      Row& row = problem_.rows.emplace_back(referred->row);
      row.kind = Row::kFrequency;
      row.value = (middle_hz - referred->frequency_hz) / middle_hz * kLightMps;
      row.sigma = referred->measurement->frequency_hz->sigma / middle_hz * kLightMps;
      row.offset = offset;
      row.drift = drift;
      row.drift_seconds = row.seconds - middle_s;
      if (const auto jitter = jitters.find(referred->measurement->burst); jitter != jitters.end())
        row.jitter = jitter->second;
      row.downlink_shift = referred->downlink_rate_shift;
    }
  }

  void AddBearing(const Measurement& m, double seconds) {
    const Spot station = SpotOf(*m.station);
    problem_.rows.push_back({.kind = Row::kBearing,
                             .value = m.bearing_deg->value * kRadiansPerDegree,
                             .sigma = m.bearing_deg->sigma * kRadiansPerDegree,
                             .seconds = seconds,
                             .position = station.Point(m.station->height_m),
                             .east = station.east(),
                             .north = station.north()});
  }

  void Describe() {
    Vector sum = Vector::Zero();
    const Row* first_in_orbit = nullptr;
    problem_.single_pass = !problem_.rows.empty();
    const auto plane_of = [](const Row& row) -> Vector {
      return row.position.cross(row.velocity + SpinOf(row.position)).normalized();
    };
    for (const Row& row : problem_.rows) {
      if (row.in_orbit && first_in_orbit == nullptr) first_in_orbit = &row;
      if (!row.in_orbit && row.kind != Row::kFrequency) sum += row.position;
      problem_.single_pass &= row.in_orbit && row.kind == Row::kFrequency &&
                              row.seconds - first_in_orbit->seconds < kLongestPauseS &&
                              plane_of(row).dot(plane_of(*first_in_orbit)) > 0.99;
    }
    problem_.any_in_orbit = first_in_orbit != nullptr;
    if (sum.norm() < 1) return;
    sum.z() /= 1 - kEccentricitySquared;
    const Vector centre = problem_.ground_centre.emplace(sum).Point(0);
    problem_.ground_spread_m = 10;
    for (const Row& row : problem_.rows) {
      if (row.in_orbit || row.kind == Row::kFrequency) continue;
      problem_.ground_spread_m =
          std::max(problem_.ground_spread_m,
                   (row.position - centre).cross(problem_.ground_centre->up()).norm());
    }
  }

 private:
  Problem& problem_;
};

}  // namespace

Problem::Problem(std::span<const Measurement> measurements, const Orbits& orbits,
                 const Assumptions& assumptions)
    : height_m(assumptions.height_m) {
  constexpr double kKnown = 1e-6;
  const double speed_sigma_mps = std::max(assumptions.speed_sigma_mps, kKnown);
  prior_sigmas = {1e8, 1e8, speed_sigma_mps, speed_sigma_mps,
                  std::max(assumptions.height_sigma_m, kKnown)};
  is_free = {true, true, false, false, false};
  if (measurements.empty()) return;
  const std::vector<const Measurement*> sample = SampleOf(measurements);
  ProblemBuilder builder(*this);
  std::vector<Referred> all;
  for (const Measurement* m : sample) {
    const double seconds = absl::ToDoubleSeconds(m->time - sample.back()->time);
    if (m->bearing_deg) builder.AddBearing(*m, seconds);
    absl::StatusOr<Referred> referred = Refer(*m, orbits);
    if (!referred.ok()) {
      troubles.emplace(referred.status().message());
      continue;
    }
    all.emplace_back(*std::move(referred)).row.seconds = seconds;
  }
  std::map<int, ReferredList> by_satellite;
  std::map<std::string_view, ReferredList> by_burst;
  std::vector<ReferredList> bands;  // One transmitter may be measured in two.
  for (Referred& referred : all) {
    const Measurement& m = *referred.measurement;
    if (m.time_sigma_s) by_burst[m.burst].push_back(&referred);
    if (m.frequency_hz && referred.frequency_hz > 0) {
      const auto same = std::find_if(bands.begin(), bands.end(), [&](const ReferredList& band) {
        return std::abs(band.front()->frequency_hz / referred.frequency_hz - 1) < 0.01;
      });
      (same != bands.end() ? *same : bands.emplace_back()).push_back(&referred);
    }
    if (!referred.row.in_orbit) continue;
    if (!m.frequency_hz && !m.time_sigma_s) sightings.push_back(referred.row);
    if (!m.state && (m.frequency_hz || m.time_sigma_s))
      by_satellite[m.satellite].push_back(&referred);
  }
  for (const auto& [satellite, own] : by_satellite) builder.AddOrbitErrors(own);
  for (const auto& [burst, own] : by_burst) builder.AddTimes(own);
  for (const ReferredList& band : bands) {
    for (const ReferredList& spell : SplitAtPauses(band)) builder.AddFrequencies(spell);
  }
  builder.Describe();
}

double Problem::LogPriorAt(const Spot& spot) const {
  if (!ground_centre) return 0;
  constexpr double kLeastUsualRangeM = 300;
  const double usual_m = std::max(2 * ground_spread_m, kLeastUsualRangeM);
  return -1.5 * std::log1p(std::pow(spot.ChordM(*ground_centre) / usual_m, 2));
}

}  // namespace beaconwatch::location
