#include "decoder/simulation/measurements.h"

#include <Eigen/Geometry>
#include <GeographicLib/Geocentric.hpp>
#include <numbers>

#include "decoder/simulation/transmitter.h"

namespace beaconwatch::simulation {
namespace {

using Eigen::Vector3d;

constexpr double kSpeedOfLight = 299'792'458;
constexpr double kEarthSpin = 7.292115e-5;
constexpr double kDegree = std::numbers::pi / 180;

// In the frame that is Earth-fixed at the moment of sending, and then stays still.
struct Moving {
  Vector3d position;
  Vector3d velocity;

  static Moving At(double seconds, const Vector3d& fixed_position, const Vector3d& fixed_velocity) {
    const Eigen::AngleAxisd turn(kEarthSpin * seconds, Vector3d::UnitZ());
    return {turn * fixed_position,
            turn * (fixed_velocity + kEarthSpin * Vector3d::UnitZ().cross(fixed_position))};
  }
};

Vector3d PointOf(double latitude_deg, double longitude_deg, double height_m) {
  Vector3d point;
  GeographicLib::Geocentric::WGS84().Forward(latitude_deg, longitude_deg, height_m, point.x(),
                                             point.y(), point.z());
  return point;
}

// The signal as it leaves one point for the next.
struct Signal {
  Moving from;
  double seconds = 0;
  double frequency_hz = 0;

  // `where` gives the receiver at a time. Returns its elevation from the sender, in degrees.
  template <typename Where>
  double TravelTo(const Where& where) {
    double arrival = seconds;
    for (int round = 0; round < 3; ++round)
      arrival = seconds + (where(arrival).position - from.position).norm() / kSpeedOfLight;
    const Moving to = where(arrival);
    const Vector3d line = (to.position - from.position).normalized();
    frequency_hz *=
        (kSpeedOfLight - line.dot(to.velocity)) / (kSpeedOfLight - line.dot(from.velocity));
    const bool upward = from.position.norm() < to.position.norm();
    const double sine =
        upward ? line.dot(from.position.normalized()) : -line.dot(to.position.normalized());
    from = to;
    seconds = arrival;
    return std::asin(std::clamp(sine, -1.0, 1.0)) / kDegree;
  }
};

Signal SignalOf(const SentBurst& burst) {
  const auto point_after = [&](double seconds) {
    const Position place = Travel(burst.place, burst.course_deg, burst.speed_mps * seconds);
    return PointOf(place.latitude_deg, place.longitude_deg, burst.height_m);
  };
  return {Moving::At(0, point_after(0), point_after(0.5) - point_after(-0.5)), 0,
          burst.frequency_hz};
}

}  // namespace

double Gaussian(std::mt19937_64& random) {
  const double radius = std::sqrt(-2 * std::log(1 - Uniform(random, 0, 1)));
  return radius * std::cos(Uniform(random, 0, 2 * std::numbers::pi));
}

std::optional<location::Measurement> Measure(const SentBurst& burst, const Receiver& receiver,
                                             const location::Orbits& orbits,
                                             std::mt19937_64* noise) {
  const auto state_at = [&](absl::Time time) {
    return orbits.Predict(receiver.satellite, time).value_or(location::Orbits::Prediction()).state;
  };
  Signal signal = SignalOf(burst);
  if (receiver.satellite != 0) {
    const double elevation_deg = signal.TravelTo([&](double seconds) {
      const location::SatelliteState state = state_at(burst.sent + absl::Seconds(seconds));
      return Moving::At(seconds, Vector3d(state.position_m.data()),
                        Vector3d(state.velocity_mps.data()));
    });
    if (elevation_deg < 5 || signal.from.position.isZero()) return std::nullopt;
    signal.frequency_hz += receiver.translation_hz;
  }
  if (const auto& station = receiver.station) {
    const Vector3d point =
        PointOf(station->latitude_deg, station->longitude_deg, station->height_m);
    const double elevation_deg = signal.TravelTo(
        [&](double seconds) { return Moving::At(seconds, point, Vector3d::Zero()); });
    if (receiver.satellite != 0 && elevation_deg < 0) return std::nullopt;
  }
  const auto noisy = [&](double value, double sigma) {
    return location::Measurement::Value{value + (noise != nullptr ? sigma * Gaussian(*noise) : 0),
                                        sigma};
  };
  location::Measurement m = {
      .time = burst.sent +
              absl::Seconds(noisy(signal.seconds, receiver.time_sigma_s.value_or(0)).value),
      .time_sigma_s = receiver.time_sigma_s,
      .station = receiver.station,
      .satellite = receiver.satellite,
      .translation_hz = receiver.translation_hz};
  if (receiver.frequency_sigma_hz)
    m.frequency_hz = noisy(signal.frequency_hz, *receiver.frequency_sigma_hz);
  if (receiver.bearing_sigma_deg && receiver.station) {
    const Position site = {receiver.station->latitude_deg, receiver.station->longitude_deg};
    m.bearing_deg = noisy(LegBetween(site, burst.place).bearing_deg, *receiver.bearing_sigma_deg);
    m.bearing_deg->value = std::fmod(m.bearing_deg->value + 720, 360);
  }
  if (receiver.gives_state) m.state = state_at(m.time);
  return m;
}

location::Elements LowOrbitPast(const Position& place, absl::Time time, double aside_m) {
  location::Elements elements = {.satellite = 90'001,
                                 .name = "MADE UP LOW",
                                 .epoch = time,
                                 .revolutions_per_day = 14.13,
                                 .eccentricity = 0.001,
                                 .inclination_deg = 90};
  // It is going north over this place at its epoch.
  const Position under = Travel(place, 90, aside_m);
  elements.mean_anomaly_deg = under.latitude_deg;
  const std::array<double, 3> without_node =
      location::Sgp4(elements).EarthFixedAt(time).value().position_m;
  elements.ascending_node_deg = std::remainder(
      under.longitude_deg - std::atan2(without_node[1], without_node[0]) / kDegree, 360);
  return elements;
}

std::vector<location::Elements> MediumOrbits(absl::Time epoch) {
  constexpr int kInPlane = 8;
  std::vector<location::Elements> orbits;
  for (int plane = 0; plane < 3; ++plane) {
    for (int slot = 0; slot < kInPlane; ++slot) {
      orbits.push_back({.satellite = 90'002 + plane * kInPlane + slot,
                        .name = "MADE UP MEDIUM",
                        .epoch = epoch,
                        .revolutions_per_day = 1.7047,
                        .eccentricity = 0.0002,
                        .inclination_deg = 56,
                        .ascending_node_deg = 120.0 * plane,
                        .mean_anomaly_deg = 45.0 * slot + 15.0 * plane});
    }
  }
  return orbits;
}

}  // namespace beaconwatch::simulation
