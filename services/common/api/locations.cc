#include "services/common/api/locations.h"

#include <fmt/core.h>

#include <cmath>

#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"

namespace beaconwatch {
namespace {

google::protobuf::Timestamp ToTheNanosecond(absl::Time time) {
  google::protobuf::Timestamp stamp;
  stamp.set_seconds(absl::ToUnixSeconds(time));
  stamp.set_nanos(
      static_cast<int>(absl::ToInt64Nanoseconds(time - absl::FromUnixSeconds(stamp.seconds()))));
  return stamp;
}

double RoundedTo(double steps, double value) { return std::round(value * steps) / steps + 0.0; }

}  // namespace

v1::Measurement ToProto(const location::Measurement& measurement) {
  v1::Measurement out;
  *out.mutable_time() = ToTheNanosecond(measurement.time);
  if (measurement.time_sigma_s) out.set_time_sigma_s(*measurement.time_sigma_s);
  if (const auto& frequency = measurement.frequency_hz) {
    out.set_frequency_hz(frequency->value);
    out.set_frequency_sigma_hz(frequency->sigma);
  }
  if (const auto& bearing = measurement.bearing_deg) {
    out.set_bearing_deg(bearing->value);
    out.set_bearing_sigma_deg(bearing->sigma);
  }
  if (const auto& station = measurement.station) {
    out.set_latitude_deg(station->latitude_deg);
    out.set_longitude_deg(station->longitude_deg);
    out.set_height_m(station->height_m);
  }
  out.set_satellite(measurement.satellite);
  if (const auto& state = measurement.state) {
    out.mutable_position_m()->Add(state->position_m.begin(), state->position_m.end());
    out.mutable_velocity_mps()->Add(state->velocity_mps.begin(), state->velocity_mps.end());
  }
  out.set_translation_hz(measurement.translation_hz);
  return out;
}

absl::StatusOr<location::Measurement> MeasurementOf(const v1::Measurement& given) {
  if (!given.has_time() || !IsUsable(given.time()))
    return absl::InvalidArgumentError("its time is missing or out of range");
  if (given.has_latitude_deg() != given.has_longitude_deg())
    return absl::InvalidArgumentError("a station needs both latitude_deg and longitude_deg");
  location::Measurement m = {.time = TimeOf(given.time()),
                             .satellite = static_cast<int>(given.satellite()),
                             .translation_hz = given.translation_hz()};
  if (given.has_time_sigma_s()) m.time_sigma_s = given.time_sigma_s();
  if (given.has_frequency_hz()) m.frequency_hz = {given.frequency_hz(), given.frequency_sigma_hz()};
  if (given.has_bearing_deg()) m.bearing_deg = {given.bearing_deg(), given.bearing_sigma_deg()};
  if (given.has_latitude_deg())
    m.station = {given.latitude_deg(), given.longitude_deg(), given.height_m()};
  if (!given.position_m().empty() || !given.velocity_mps().empty()) {
    if (given.position_m_size() != 3 || given.velocity_mps_size() != 3)
      return absl::InvalidArgumentError("position_m and velocity_mps need three numbers each");
    m.state.emplace();
    std::copy_n(given.position_m().begin(), 3, m.state->position_m.begin());
    std::copy_n(given.velocity_mps().begin(), 3, m.state->velocity_mps.begin());
  }
  RETURN_IF_ERROR(location::Validate(m));
  return m;
}

v1::Orbit ToProto(const location::Elements& elements) {
  v1::Orbit orbit;
  orbit.set_satellite(elements.satellite);
  orbit.set_name(elements.name);
  *orbit.mutable_epoch_time() = ToTheNanosecond(elements.epoch);
  orbit.set_revolutions_per_day(elements.revolutions_per_day);
  orbit.set_eccentricity(elements.eccentricity);
  orbit.set_inclination_deg(elements.inclination_deg);
  orbit.set_ascending_node_deg(elements.ascending_node_deg);
  orbit.set_perigee_argument_deg(elements.perigee_argument_deg);
  orbit.set_mean_anomaly_deg(elements.mean_anomaly_deg);
  orbit.set_drag(elements.drag);
  return orbit;
}

location::Elements ElementsOf(const v1::Orbit& orbit) {
  return {static_cast<int>(orbit.satellite()),
          orbit.name(),
          TimeOf(orbit.epoch_time()),
          orbit.revolutions_per_day(),
          orbit.eccentricity(),
          orbit.inclination_deg(),
          orbit.ascending_node_deg(),
          orbit.perigee_argument_deg(),
          orbit.mean_anomaly_deg(),
          orbit.drag()};
}

v1::Location ToProto(const location::Outcome& outcome, absl::Time time) {
  v1::Location out;
  out.set_reason(outcome.reason);
  out.set_moving(outcome.moving);
  const auto rounded_up = [](double metres) { return std::ceil(metres * 10) / 10; };
  for (const auto& [place, ellipse, probability, used, rejected, speed_mps] : outcome.solutions) {
    v1::Solution& solution = *out.add_solutions();
    v1::Position& position = *solution.mutable_position() =
        ToProto({RoundedTo(1e7, place.latitude_deg), RoundedTo(1e7, place.longitude_deg),
                 rounded_up(place.uncertainty_m)},
                v1::SOURCE_COMPUTED, time);
    position.mutable_ellipse()->set_semi_major_m(rounded_up(ellipse.semi_major_m));
    position.mutable_ellipse()->set_semi_minor_m(rounded_up(ellipse.semi_minor_m));
    position.mutable_ellipse()->set_azimuth_deg(
        std::fmod(RoundedTo(100, ellipse.azimuth_deg), 180));
    solution.set_probability(RoundedTo(1e4, probability));
    solution.set_used_count(used);
    solution.set_rejected_count(rejected);
    if (speed_mps) solution.set_speed_kn(RoundedTo(10, *speed_mps / kMetresPerSecondPerKnot));
  }
  return out;
}

std::string FormatEllipse(const v1::Position& position) {
  if (!position.has_ellipse()) return "";
  const v1::Ellipse& ellipse = position.ellipse();
  return fmt::format("95 % ellipse reaching {} along {:03.0f}° true and {} across",
                     FormatDistance(ellipse.semi_major_m()), ellipse.azimuth_deg(),
                     FormatDistance(ellipse.semi_minor_m()));
}

}  // namespace beaconwatch
