// What one receiver measured of one transmission, for locating its transmitter.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "decoder/location/sgp4.h"

namespace beaconwatch::location {

// With a station alone, it was measured on the ground. With a satellite alone, it was measured on
// board. With both, the satellite relayed the signal to the station. Each sigma is a standard
// deviation.
struct Measurement {
  struct Value {
    double value = 0;
    double sigma = 0;

    bool operator==(const Value&) const = default;
  };
  struct Station {
    double latitude_deg = 0;
    double longitude_deg = 0;
    double height_m = 0;  // Above the ellipsoid.

    bool operator==(const Station&) const = default;
  };

  absl::Time time;
  // With this, `time` is a time of arrival. Those of one `burst` share an unknown time of sending.
  std::optional<double> time_sigma_s;
  std::string burst;
  std::optional<Value> frequency_hz;  // As received.
  std::optional<Value> bearing_deg;   // True, from the station.
  std::optional<Station> station;
  int satellite = 0;                    // Its catalogue number, or 0.
  std::optional<SatelliteState> state;  // Earth-fixed, at `time`. It outranks the catalogue.
  double translation_hz = 0;            // What a repeater adds.

  bool by_satellite() const { return satellite != 0 || state.has_value(); }
  bool operator==(const Measurement&) const = default;
};

// Says what is out of range or missing. One that only names a satellite is in order: it says that
// the satellite was above the transmitter's horizon.
absl::Status Validate(const Measurement& measurement);

// The names of a measurement's numbers, as columns of a table and as tags of a log line.
const std::vector<std::string_view>& NumberNames();
// Numbers as text, by those names. Empty text is no number.
using NamedNumbers = std::map<std::string_view, std::string>;
absl::StatusOr<Measurement> MeasurementOf(absl::Time time, const NamedNumbers& numbers);
NamedNumbers NumbersOf(const Measurement& measurement);

// ISO 8601, to the nanosecond. It is UTC unless it has an offset.
absl::StatusOr<absl::Time> ReadMeasurementTime(std::string_view text);

}  // namespace beaconwatch::location
