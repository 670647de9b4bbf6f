#include "services/cli/input/gnss_scenarios.h"

#include <fmt/core.h>

#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "decoder/status_macros.h"
#include "registry/files/table.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {
namespace {

constexpr std::array<const char*, 4> kScenarioColumns = {"input", "latitude", "longitude",
                                                         "activated"};
using ScenarioColumns = std::array<size_t, kScenarioColumns.size()>;

std::optional<ScenarioColumns> HeadingsIn(const registry::TableRow& row) {
  ScenarioColumns columns;
  for (size_t i = 0; i < columns.size(); ++i) {
    const auto found =
        std::find_if(row.cells.begin(), row.cells.end(), [&](const std::string& cell) {
          return absl::AsciiStrToLower(absl::StripAsciiWhitespace(cell)) == kScenarioColumns[i];
        });
    if (found == row.cells.end()) return std::nullopt;
    columns[i] = found - row.cells.begin();
  }
  return columns;
}

// The cells are read as the options of the same names would be. Throws UsageError.
Scenario ScenarioIn(const registry::TableRow& row, const ScenarioColumns& columns) {
  Invocation cells;
  for (size_t i = 0; i < columns.size(); ++i) {
    std::string cell(
        columns[i] < row.cells.size() ? absl::StripAsciiWhitespace(row.cells[columns[i]]) : "");
    if (cell.empty()) throw UsageError(std::string(kScenarioColumns[i]) + ": it is empty");
    cells.given[kScenarioColumns[i]] = {i == 1 || i == 2 ? absl::StrReplaceAll(cell, {{",", "."}})
                                                         : cell};
  }
  return {cells.Text("input"),
          {*cells.Number("latitude", -90, 90), *cells.Number("longitude", -180, 180)},
          *cells.Time("activated")};
}

}  // namespace

absl::StatusOr<std::vector<Scenario>> ReadScenarios(const std::string& path) {
  ASSIGN_OR_RETURN(const auto table, registry::OpenTable(path, ""));
  for (size_t reading = 0; reading < table->Readings().size(); ++reading) {
    std::optional<ScenarioColumns> columns;
    std::vector<Scenario> scenarios;
    absl::Status rows;
    const absl::Status read = table->Read(reading, [&](const registry::TableRow& row) {
      const auto blank = [](const std::string& cell) {
        return absl::StripAsciiWhitespace(cell).empty();
      };
      if (!columns) {
        columns = HeadingsIn(row);
      } else if (!std::all_of(row.cells.begin(), row.cells.end(), blank)) {
        try {
          Scenario& scenario = scenarios.emplace_back(ScenarioIn(row, *columns));
          scenario.input = std::filesystem::absolute(path).parent_path() / scenario.input;
        } catch (const UsageError& error) {
          rows = absl::InvalidArgumentError(fmt::format("row {}, {}", row.number, error.what()));
        }
      }
      return rows.ok();
    });
    if (!columns) continue;
    RETURN_IF_ERROR(rows);
    RETURN_IF_ERROR(read);
    if (scenarios.empty()) return absl::InvalidArgumentError("it has no scenarios");
    return scenarios;
  }
  return absl::InvalidArgumentError(
      "it has no row with the headings input, latitude, longitude and activated");
}

}  // namespace beaconwatch::cli
