#include "services/cli/input/measurement_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "decoder/status_macros.h"
#include "registry/files/table.h"
#include "registry/text.h"
#include "services/cli/input/input.h"
#include "services/common/process/temp_file.h"

namespace beaconwatch::cli {
namespace {

using ColumnPlaces = std::map<std::string, size_t, std::less<>>;

std::string Trimmed(const std::string& cell) {
  return std::string(absl::StripAsciiWhitespace(cell));
}

// A comment or a title may come before the headings.
std::optional<uint32_t> HeadingRowOf(registry::Table& table, size_t reading) {
  constexpr uint32_t kMostRowsBefore = 20;
  std::optional<uint32_t> found;
  const absl::Status read = table.Read(reading, [&](const registry::TableRow& row) {
    const auto has = [&](const char* name) {
      return std::ranges::any_of(row.cells, [&](const std::string& cell) {
        return absl::AsciiStrToLower(Trimmed(cell)) == name;
      });
    };
    if (has("beacon") && has("time")) found = row.number;
    return !found && row.number < kMostRowsBefore;
  });
  return read.ok() ? found : std::nullopt;
}

class RowReader {
 public:
  absl::Status TakeHeadings(const std::vector<std::string>& cells) {
    const std::vector<std::string_view>& numbers = location::NumberNames();
    for (size_t place = 0; place < cells.size(); ++place) {
      std::string name = absl::AsciiStrToLower(Trimmed(cells[place]));
      std::ranges::replace(name, ' ', '_');
      if (name.empty()) continue;
      width_ = place + 1;
      if (name != "beacon" && name != "time" && name != "burst" &&
          std::find(numbers.begin(), numbers.end(), name) == numbers.end()) {
        table.unknown_columns.push_back(Printable(name, 60));
      } else if (!places_.emplace(name, place).second) {
        return absl::InvalidArgumentError("two columns are headed " + name);
      }
    }
    return absl::OkStatus();
  }

  void TakeRow(const registry::TableRow& row) {
    if (std::ranges::all_of(row.cells, [](const auto& cell) { return Trimmed(cell).empty(); }) ||
        row.cells.front().starts_with('#'))
      return;
    const std::string name = CellOf(row, "beacon");
    absl::StatusOr<location::Measurement> measurement = MeasurementIn(row);
    if (!name.empty() && beacon_of_.try_emplace(name, table.beacons.size()).second)
      table.beacons.push_back({name});
    if (measurement.ok()) {
      table.beacons[beacon_of_.at(name)].measurements.push_back(*std::move(measurement));
    } else {
      table.refusals.push_back(
          fmt::format("row {}: {}", row.number, std::string(measurement.status().message())));
    }
  }

  MeasurementTable table;

 private:
  std::string CellOf(const registry::TableRow& row, std::string_view name) const {
    const auto place = places_.find(name);
    return place == places_.end() || place->second >= row.cells.size()
               ? ""
               : Trimmed(row.cells[place->second]);
  }

  absl::StatusOr<location::Measurement> MeasurementIn(const registry::TableRow& row) const {
    // As when a decimal comma has split a number, and moved the rest.
    for (size_t place = width_; place < row.cells.size(); ++place) {
      if (!Trimmed(row.cells[place]).empty())
        return absl::InvalidArgumentError("it has more cells than there are headings");
    }
    if (CellOf(row, "beacon").empty()) return absl::InvalidArgumentError("beacon is empty");
    ASSIGN_OR_RETURN(const absl::Time time, location::ReadMeasurementTime(CellOf(row, "time")));
    location::NamedNumbers numbers;
    for (const std::string_view name : location::NumberNames()) numbers[name] = CellOf(row, name);
    ASSIGN_OR_RETURN(location::Measurement measurement, location::MeasurementOf(time, numbers));
    measurement.burst = CellOf(row, "burst");
    if (measurement.time_sigma_s && measurement.burst.empty())
      return absl::InvalidArgumentError("time_sigma_s needs burst");
    return measurement;
  }

  ColumnPlaces places_;
  size_t width_ = 0;
  std::map<std::string, size_t> beacon_of_;
};

}  // namespace

absl::StatusOr<std::string> ReadElementsText(const std::string& path) {
  constexpr size_t kMostBytes = size_t{64} << 20;
  std::string text;
  RETURN_IF_ERROR(ReadPieces(
      path, [&](std::string_view piece) { return (text += piece).size() <= kMostBytes; }));
  if (text.size() > kMostBytes)
    return absl::InvalidArgumentError(path + " is over the limit of 64 MiB");
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF"))
    return absl::InvalidArgumentError(path + " is in UTF-16; save it as UTF-8");
  return text;
}

absl::StatusOr<std::vector<location::Elements>> ElementsOf(const Invocation& call) {
  if (!call.Has("--orbits")) return std::vector<location::Elements>();
  const std::string path = call.Text("--orbits");
  ASSIGN_OR_RETURN(const std::string text, ReadElementsText(path));
  absl::StatusOr<std::vector<location::Elements>> elements = location::ReadElements(text);
  if (elements.ok()) return elements;
  return absl::InvalidArgumentError(path + ": " + std::string(elements.status().message()));
}

absl::StatusOr<MeasurementTable> ReadMeasurementTable(const std::string& path) {
  TempFile piped;
  ASSIGN_OR_RETURN(const std::string readable, ReadableAgain(path, piped));
  ASSIGN_OR_RETURN(const auto table, registry::OpenTable(readable, ""));
  for (size_t reading = 0; reading < table->Readings().size(); ++reading) {
    const std::optional<uint32_t> heading_row = HeadingRowOf(*table, reading);
    if (!heading_row) continue;
    RowReader reader;
    absl::Status headings;
    RETURN_IF_ERROR(table->Read(reading, [&](const registry::TableRow& row) {
      if (row.number == heading_row) headings = reader.TakeHeadings(row.cells);
      if (row.number > heading_row) reader.TakeRow(row);
      return headings.ok();
    }));
    RETURN_IF_ERROR(headings);
    return std::move(reader.table);
  }
  return absl::InvalidArgumentError("it has no row of headings with \"beacon\" and \"time\"");
}

}  // namespace beaconwatch::cli
