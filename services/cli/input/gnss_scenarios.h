// The file of GNSS scenarios that `check` takes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "decoder/position.h"

namespace beaconwatch::cli {

struct Scenario {
  std::string input;  // A log or a recording, found from the file's own folder.
  Position reference;
  absl::Time activated;
};

// From CSV, TSV or xlsx with the columns input, latitude, longitude and activated.
absl::StatusOr<std::vector<Scenario>> ReadScenarios(const std::string& path);

}  // namespace beaconwatch::cli
