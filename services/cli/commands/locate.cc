// `locate`: solves a table of measurements, without a server.
#include <fmt/core.h>

#include <algorithm>

#include "decoder/status_macros.h"
#include "services/cli/commands/commands.h"
#include "services/cli/input/measurement_table.h"
#include "services/common/api/locations.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/page.h"

namespace beaconwatch::cli {
namespace {

std::string DescribeLocation(const v1::Location& location) {
  formats::Page page;
  page.Heading(location.beacon() + (location.solutions().empty() ? ": NOT LOCATED" : ""));
  for (const v1::Solution& solution : location.solutions()) {
    page.Line(location.solutions_size() == 1
                  ? "Position"
                  : fmt::format("{:.0f} % likely", 100 * solution.probability()),
              formats::Where(solution.position()));
    page.Line("", FormatEllipse(solution.position()));
    page.Line("", formats::Join(
                      {"from " + FormatCount(solution.used_count(), "value"),
                       solution.rejected_count() == 0
                           ? ""
                           : fmt::format("leaving out {} as wild", solution.rejected_count())}));
  }
  page.Line(location.solutions().empty() ? "Reason" : "Note", location.reason());
  return page.text();
}

absl::Status LocateAll(const Invocation& call) {
  const std::string path = call.Text("FILE");
  const location::Assumptions assumptions = {call.Number("--height", -1000, 50'000).value_or(0)};
  if (path == "-" && call.Text("--orbits") == "-")
    throw UsageError("only one of the two files can be standard input");
  ASSIGN_OR_RETURN(const std::vector<location::Elements> elements, ElementsOf(call));
  const location::Orbits orbits(elements);
  const absl::StatusOr<MeasurementTable> table = ReadMeasurementTable(path);
  if (!table.ok()) {
    const std::string cause(table.status().message());
    return {table.status().code(),
            cause.find(path) == std::string::npos ? path + ": " + cause : cause};
  }
  for (const std::string& column : table->unknown_columns)
    fmt::print(stderr, "{}: the column \"{}\" is not known, and is not used\n", path, column);
  for (const std::string& refusal : table->refusals)
    fmt::print(stderr, "{} {}; the row is left out\n", path, refusal);
  if (table->beacons.empty() && table->refusals.empty())
    return absl::InvalidArgumentError(path + " has no measurements");
  for (const auto& [name, measurements] : table->beacons) {
    absl::Time latest;
    for (const location::Measurement& m : measurements) latest = std::max(latest, m.time);
    v1::Location location = ToProto(location::Locate(measurements, orbits, assumptions), latest);
    location.set_beacon(name);
    call.Print(location, [&] { return DescribeLocation(location); });
  }
  return table->refusals.empty() ? absl::OkStatus() : AlreadyReported();
}

}  // namespace

Commands LocateCommands() {
  return {{"locate",
           "Work out positions from times of arrival, frequencies and bearings, without a server",
           {"locate bearings.csv", "locate --orbits satellites.tle --json passes.csv"},
           0,
           {{"FILE", "A measurement a row, as CSV, or - for standard input"},
            kOrbits,
            {"--height METRES", "The transmitter's, above the ellipsoid; by default 0"},
            kJson},
           LocateAll}};
}

}  // namespace beaconwatch::cli
