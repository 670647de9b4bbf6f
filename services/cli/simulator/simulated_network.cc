#include "services/cli/simulator/simulated_network.h"

#include <cmath>
#include <map>

namespace beaconwatch::cli {
namespace {

location::Measurement::Station StationNear(const Position& place, double course_deg,
                                           double range_m) {
  const Position site = Travel(place, course_deg, range_m);
  return {std::round(site.latitude_deg * 1e5) / 1e5, std::round(site.longitude_deg * 1e5) / 1e5};
}

// To what a receiver would write down.
void RoundOff(location::Measurement& m) {
  const auto round = [](double& value, double steps) { value = std::round(value * steps) / steps; };
  if (m.frequency_hz) round(m.frequency_hz->value, 1000);
  if (m.bearing_deg) round(m.bearing_deg->value, 10);
  for (size_t axis = 0; axis < 3 && m.state; ++axis) {
    round(m.state->position_m[axis], 10);
    round(m.state->velocity_mps[axis], 10'000);
  }
}

}  // namespace

const std::vector<std::string>& SimulatedNetwork::KindNames() {
  static const std::vector<std::string> kNames = {"doppler", "satellites", "stations", "bearings"};
  return kNames;
}

SimulatedNetwork::SimulatedNetwork(Kind kind, const simulation::Plan& plan,
                                   std::vector<location::Elements> elements)
    : random_(plan.seed) {
  const Position& place = plan.position.value();
  const bool made_up = elements.empty();
  if (made_up && kind == kDoppler) {
    const double aside_m = simulation::Uniform(random_, 4e5, 1.2e6) * (plan.seed % 2 == 0 ? 1 : -1);
    elements = {simulation::LowOrbitPast(place, plan.start + plan.duration / 2, aside_m)};
  }
  if (made_up && kind == kSatellites) elements = simulation::MediumOrbits(plan.start);
  orbits_ = location::Orbits(elements);
  std::map<int, bool> is_low;
  for (const location::Elements& set : elements)
    is_low[set.satellite] = set.revolutions_per_day > 10;
  for (const auto& [satellite, low] : is_low) {
    if (kind == kDoppler && low)
      receivers_.push_back(
          {.satellite = satellite, .frequency_sigma_hz = 0.4, .gives_state = made_up});
    // A repeater moves 406.05 MHz to 1544.1 MHz.
    if (kind == kSatellites && !low)
      receivers_.push_back(
          {satellite, StationNear(place, 90, 5e5), 1'138'050'000, 25e-6, 0.2, {}, made_up});
  }
  for (int i = 0; i < 4 && kind == kStations; ++i)
    receivers_.push_back(
        {.station = StationNear(place, 20 + 85 * i, 20'000 + 4000 * i), .time_sigma_s = 1e-6});
  for (int i = 0; i < 3 && kind == kBearings; ++i)
    receivers_.push_back(
        {.station = StationNear(place, 310 + 55 * i, 12'000 + 3000 * i), .bearing_sigma_deg = 3});
}

std::vector<SimulatedNetwork::Heard> SimulatedNetwork::Measure(const simulation::Plan& plan,
                                                               absl::Time sent) {
  const simulation::SentBurst burst = {.sent = sent,
                                       .place = plan.PositionAt(sent).value(),
                                       .course_deg = plan.course_deg,
                                       .speed_mps = plan.speed_kn * kMetresPerSecondPerKnot};
  std::vector<Heard> heard;
  for (size_t i = 0; i < receivers_.size(); ++i) {
    std::optional<location::Measurement> m =
        simulation::Measure(burst, receivers_[i], orbits_, &random_);
    if (!m) continue;
    RoundOff(*m);
    heard.push_back({m->by_satellite() ? "" : '-' + std::to_string(i + 1), *std::move(m)});
  }
  return heard;
}

}  // namespace beaconwatch::cli
