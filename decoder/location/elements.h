// A satellite's mean orbital elements, as published for SGP4, and the forms in which they come.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace beaconwatch::location {

struct Elements {
  int satellite = 0;  // Its catalogue number.
  std::string name;   // Printable ASCII; may be empty.
  absl::Time epoch;
  double revolutions_per_day = 0;
  double eccentricity = 0;
  double inclination_deg = 0;
  double ascending_node_deg = 0;
  double perigee_argument_deg = 0;
  double mean_anomaly_deg = 0;
  double drag = 0;  // B*, per Earth radius.
};

// Reads two-line elements, with or without a line for the name, or Orbit Mean-elements Messages as
// JSON, XML, CSV or KEY = VALUE lines. It fails, naming the place, if any of them is damaged or if
// there are none.
absl::StatusOr<std::vector<Elements>> ReadElements(std::string_view text);

}  // namespace beaconwatch::location
