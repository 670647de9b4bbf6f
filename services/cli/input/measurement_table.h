// Reads the files that locating takes: a table of measurements, and orbital elements.
#pragma once

#include <string>
#include <vector>

#include "decoder/location/measurement.h"
#include "decoder/location/orbits.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

inline const Option kOrbits = {"--orbits FILE", "Satellites' two-line elements, or OMM"};

// The text of a file of elements, or of standard input for "-".
absl::StatusOr<std::string> ReadElementsText(const std::string& path);
// Those of the kOrbits option, or none.
absl::StatusOr<std::vector<location::Elements>> ElementsOf(const Invocation& call);

struct MeasurementTable {
  struct Beacon {
    std::string name;
    std::vector<location::Measurement> measurements;
  };
  std::vector<Beacon> beacons;        // In the order of their first rows.
  std::vector<std::string> refusals;  // Of rows that were left out, each with its number.
  std::vector<std::string> unknown_columns;
};

// CSV, TSV or xlsx, with a row of headings. It fails only if it is no such table.
absl::StatusOr<MeasurementTable> ReadMeasurementTable(const std::string& path);

}  // namespace beaconwatch::cli
