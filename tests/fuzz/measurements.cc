// Any measurements that are accepted, through the solver. Each line is a time in seconds and then
// numbers, in the order of NumberNames.
#include <cmath>

#include "absl/strings/str_split.h"
#include "decoder/location/solver.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace location = beaconwatch::location;
  const std::vector<std::string> lines = absl::StrSplit(std::string(AsText(data, size)), '\n');
  std::vector<location::Measurement> measurements;
  for (const std::string& line : lines) {
    const std::vector<std::string> cells = absl::StrSplit(line, ',');
    location::NamedNumbers numbers;
    for (size_t i = 1; i < cells.size() && i <= location::NumberNames().size(); ++i)
      numbers[location::NumberNames()[i - 1]] = cells[i];
    const auto time = location::ReadMeasurementTime("2026-01-01T12:00:" + cells[0]);
    if (!time.ok()) continue;
    if (auto m = location::MeasurementOf(*time, numbers); m.ok()) measurements.push_back(*m);
  }
  const location::Outcome outcome = location::Locate(measurements, {});
  Require(!outcome.solutions.empty() || !outcome.reason.empty(), "there is a solution or a reason");
  for (const location::Solution& solution : outcome.solutions) {
    Require(IsOnEarth(solution.position), "the position is on Earth");
    Require(solution.probability > 0 && solution.probability <= 1.000001, "it has a probability");
    Require(solution.ellipse.semi_minor_m > 0 && std::isfinite(solution.ellipse.semi_major_m) &&
                solution.ellipse.semi_minor_m <= solution.ellipse.semi_major_m,
            "it has an ellipse");
  }
  return 0;
}
