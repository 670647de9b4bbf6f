#include "decoder/location/measurement.h"

#include <fmt/core.h>

#include <algorithm>

#include "decoder/location/text_values.h"
#include "decoder/status_macros.h"

namespace beaconwatch::location {
namespace {

constexpr std::array<std::string_view, 6> kStateNames = {"x_m",    "y_m",    "z_m",
                                                         "vx_mps", "vy_mps", "vz_mps"};

// False for NaN.
absl::Status CheckRange(std::string_view name, double value, double least, double most) {
  return value >= least && value <= most ? absl::OkStatus()
                                         : absl::InvalidArgumentError(fmt::format(
                                               "{} must be from {:g} to {:g}", name, least, most));
}

double LengthOf(const std::array<double, 3>& vector) {
  return std::hypot(vector[0], vector[1], vector[2]);
}

absl::Status CheckRanges(const Measurement& m) {
  if (m.time_sigma_s) RETURN_IF_ERROR(CheckRange("time_sigma_s", *m.time_sigma_s, 1e-12, 1));
  if (m.frequency_hz) {
    RETURN_IF_ERROR(CheckRange("frequency_hz", m.frequency_hz->value, 1e5, 1e12));
    RETURN_IF_ERROR(CheckRange("frequency_sigma_hz", m.frequency_hz->sigma, 1e-6, 1e6));
    RETURN_IF_ERROR(CheckRange("frequency_hz less translation_hz",
                               m.frequency_hz->value - m.translation_hz, 1e5, 1e12));
  }
  if (m.bearing_deg) {
    RETURN_IF_ERROR(CheckRange("bearing_deg", m.bearing_deg->value, -180, 360));
    RETURN_IF_ERROR(CheckRange("bearing_sigma_deg", m.bearing_deg->sigma, 1e-4, 90));
  }
  if (m.station) {
    RETURN_IF_ERROR(CheckRange("latitude_deg", m.station->latitude_deg, -90, 90));
    RETURN_IF_ERROR(CheckRange("longitude_deg", m.station->longitude_deg, -180, 360));
    RETURN_IF_ERROR(CheckRange("height_m", m.station->height_m, -1000, 50'000));
  }
  if (m.state) {
    RETURN_IF_ERROR(CheckRange("the satellite's distance from the Earth's centre, in metres,",
                               LengthOf(m.state->position_m), 6.4e6, 1e8));
    RETURN_IF_ERROR(CheckRange("the satellite's speed, in metres a second,",
                               LengthOf(m.state->velocity_mps), 0, 12'000));
  }
  RETURN_IF_ERROR(CheckRange("translation_hz", m.translation_hz, -1e12, 1e12));
  return CheckRange("satellite", m.satellite, 0, 999'999'999);
}

}  // namespace

absl::Status Validate(const Measurement& measurement) {
  RETURN_IF_ERROR(CheckRanges(measurement));
  if (measurement.bearing_deg && !measurement.station)
    return absl::InvalidArgumentError(
        "a bearing needs the station's latitude_deg and longitude_deg");
  if (measurement.by_satellite()) return absl::OkStatus();
  if (!measurement.station)
    return absl::InvalidArgumentError("it does not say which station or satellite measured it");
  if (!measurement.time_sigma_s && !measurement.frequency_hz && !measurement.bearing_deg)
    return absl::InvalidArgumentError("it has no time of arrival, frequency or bearing");
  return absl::OkStatus();
}

const std::vector<std::string_view>& NumberNames() {
  static const std::vector<std::string_view> kNames = {"time_sigma_s",
                                                       "frequency_hz",
                                                       "frequency_sigma_hz",
                                                       "bearing_deg",
                                                       "bearing_sigma_deg",
                                                       "latitude_deg",
                                                       "longitude_deg",
                                                       "height_m",
                                                       "satellite",
                                                       "x_m",
                                                       "y_m",
                                                       "z_m",
                                                       "vx_mps",
                                                       "vy_mps",
                                                       "vz_mps",
                                                       "translation_hz"};
  return kNames;
}

absl::StatusOr<Measurement> MeasurementOf(absl::Time time, const NamedNumbers& numbers) {
  std::map<std::string_view, double> given;
  for (const auto& [name, text] : numbers) {
    if (WithoutBlanks(text).empty()) continue;
    const std::optional<double> number = FiniteNumberIn(text);
    if (!number) {
      return absl::InvalidArgumentError(
          fmt::format("{} is not a number: \"{}\"", name, PrintablePart(text)));
    }
    given[name] = *number;
  }
  std::vector<std::pair<std::string_view, std::string_view>> needs = {
      {"frequency_hz", "frequency_sigma_hz"},
      {"bearing_deg", "bearing_sigma_deg"},
      {"latitude_deg", "longitude_deg"},
      {"longitude_deg", "latitude_deg"}};
  for (size_t i = 0; i < kStateNames.size(); ++i)
    needs.emplace_back(kStateNames[i], kStateNames[(i + 1) % kStateNames.size()]);
  for (const auto& [name, needed] : needs) {
    if (given.contains(name) && !given.contains(needed))
      return absl::InvalidArgumentError(fmt::format("{} needs {}", name, needed));
  }

  Measurement m = {.time = time};
  if (given.contains("time_sigma_s")) m.time_sigma_s = given["time_sigma_s"];
  if (given.contains("frequency_hz"))
    m.frequency_hz = {given["frequency_hz"], given["frequency_sigma_hz"]};
  if (given.contains("bearing_deg"))
    m.bearing_deg = {given["bearing_deg"], given["bearing_sigma_deg"]};
  if (given.contains("latitude_deg"))
    m.station = {given["latitude_deg"], given["longitude_deg"], given["height_m"]};
  if (given.contains("x_m")) {
    m.state = {{given["x_m"], given["y_m"], given["z_m"]},
               {given["vx_mps"], given["vy_mps"], given["vz_mps"]}};
  }
  if (given.contains("satellite")) {
    const double number = given["satellite"];
    if (number < 1 || number > 999'999'999 || number != std::trunc(number))
      return absl::InvalidArgumentError("satellite must be a catalogue number");
    m.satellite = static_cast<int>(number);
  }
  m.translation_hz = given["translation_hz"];
  RETURN_IF_ERROR(Validate(m));
  return m;
}

NamedNumbers NumbersOf(const Measurement& measurement) {
  NamedNumbers numbers;
  const auto set = [&](std::string_view name, double value) {
    numbers[name] = fmt::format("{}", value);
  };
  if (measurement.time_sigma_s) set("time_sigma_s", *measurement.time_sigma_s);
  if (const auto& frequency = measurement.frequency_hz) {
    set("frequency_hz", frequency->value);
    set("frequency_sigma_hz", frequency->sigma);
  }
  if (const auto& bearing = measurement.bearing_deg) {
    set("bearing_deg", bearing->value);
    set("bearing_sigma_deg", bearing->sigma);
  }
  if (const auto& station = measurement.station) {
    set("latitude_deg", station->latitude_deg);
    set("longitude_deg", station->longitude_deg);
    if (station->height_m != 0) set("height_m", station->height_m);
  }
  if (measurement.satellite != 0) set("satellite", measurement.satellite);
  for (size_t axis = 0; axis < 3 && measurement.state; ++axis) {
    set(kStateNames[axis], measurement.state->position_m[axis]);
    set(kStateNames[axis + 3], measurement.state->velocity_mps[axis]);
  }
  if (measurement.translation_hz != 0) set("translation_hz", measurement.translation_hz);
  return numbers;
}

absl::StatusOr<absl::Time> ReadMeasurementTime(std::string_view text) {
  if (const std::optional<absl::Time> time = IsoTimeIn(text)) return *time;
  return absl::InvalidArgumentError(
      fmt::format("time must be as 2026-01-31T12:00:00.5Z, and is \"{}\"", PrintablePart(text)));
}

}  // namespace beaconwatch::location
