#include "registry/files/heading_row.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/str_join.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/headings.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

struct Candidate {
  HeadingRow headings;
  // How many of its cells are known headings; 0 unless one is the Hex ID's.
  int known = 0;
  // Failing that, the width of the first row with a Hex ID in it.
  size_t width = 0;

  std::pair<int, size_t> merit() const { return {known, width}; }
  bool found() const { return known > 0 || width > 0; }
};

int KnownHeadings(const TableRow& row, const Mapping& mapping) {
  int known = 0;
  bool has_hex_id = false;
  for (const std::string& cell : row.cells) {
    if (IsBlankCell(cell)) continue;
    // A rule for a column's number says nothing about which row this is.
    const Mapping::ColumnRule* rule = mapping.RuleFor(kMaxColumns, cell);
    const Field* field = rule != nullptr ? FieldNamed(rule->field) : MeaningOf(cell).field;
    known += field != nullptr || rule != nullptr ? 1 : 0;
    has_hex_id |= field != nullptr && field->column->kind == CellKind::kHexId;
  }
  return has_hex_id ? known : 0;
}

bool HasHexId(const TableRow& row) {
  return std::any_of(row.cells.begin(), row.cells.end(), [](const std::string& cell) {
    return cell.size() >= HexId::kShortDigits && cell.size() < 60 && ParseRecordId(cell).ok();
  });
}

// The best row, as a title may itself be "Hex ID".
Candidate Examine(Table& table, size_t reading, const Mapping& mapping, absl::Status& failure) {
  Candidate best = {.headings = {.reading = reading}};
  TableRow previous;
  failure = table.Read(reading, [&](const TableRow& row) {
    if (std::all_of(row.cells.begin(), row.cells.end(), IsBlankCell))
      return row.number < kLastHeadingRow;
    const bool follows = previous.number + 1 == row.number;
    if (HasHexId(row)) {
      // Headings further down belong to another table, and the rows above them would be lost.
      if (best.known > 0) return false;
      if (best.width == 0) best = {{reading, previous}, 0, row.cells.size()};
    } else if (const int known = KnownHeadings(row, mapping);
               known > best.known ||
               (known > 0 && known == best.known && follows && row.cells != previous.cells &&
                previous.number == best.headings.row.number)) {
      std::vector<std::string> warnings;
      if (best.width > 0) warnings = {"A Hex ID above the heading row is not imported."};
      best = {{reading, row, follows ? previous.cells : std::vector<std::string>(), warnings},
              known};
    }
    previous = row;
    return row.number < kLastHeadingRow;
  });
  return best;
}

absl::StatusOr<size_t> SheetNamed(const Table& table, const std::string& sheet) {
  if (!table.is_workbook())
    return absl::InvalidArgumentError("a sheet is named, but the file is not a workbook");
  const std::vector<std::string> names = table.Readings();
  auto found = std::find(names.begin(), names.end(), sheet);
  if (found == names.end()) {
    found = std::find_if(names.begin(), names.end(),
                         [&](const std::string& name) { return Folded(name) == Folded(sheet); });
  }
  if (found != names.end()) return found - names.begin();
  return absl::InvalidArgumentError(fmt::format(R"(there is no sheet "{}"; the sheets are "{}")",
                                                Printable(sheet, 80),
                                                absl::StrJoin(names, "\", \"")));
}

}  // namespace

absl::StatusOr<HeadingRow> FindHeadingRow(Table& table, const std::string& sheet,
                                          const Mapping& mapping) {
  const std::vector<std::string> names = table.Readings();
  std::optional<size_t> named;
  if (!sheet.empty()) {
    ASSIGN_OR_RETURN(named, SheetNamed(table, sheet));
  }
  Candidate best;
  std::vector<size_t> with_ids;
  std::optional<absl::Status> first_failure;
  for (size_t reading = 0; reading < names.size(); ++reading) {
    if (named && reading != *named) continue;
    absl::Status failure;
    Candidate candidate = Examine(table, reading, mapping, failure);
    if (candidate.found() && table.is_workbook()) with_ids.push_back(reading);
    if (!named && table.hidden(reading)) continue;
    if (!first_failure) first_failure = failure;
    if (candidate.merit() > best.merit()) best = std::move(candidate);
  }
  if (!best.found()) {
    RETURN_IF_ERROR(first_failure.value_or(absl::OkStatus()));
    if (!with_ids.empty()) {
      return absl::InvalidArgumentError(fmt::format(
          "only the hidden sheet \"{}\" has Hex IDs; if it is the one to import, name it with "
          "--sheet",
          names[with_ids.front()]));
    }
    return absl::InvalidArgumentError(
        fmt::format("no heading row: none of the first {} rows has a column headed hex_id, Hex ID, "
                    "UIN or Beacon ID",
                    kLastHeadingRow));
  }
  for (const size_t reading : with_ids) {
    if (reading == best.headings.reading) continue;
    best.headings.warnings.push_back(fmt::format(
        R"({} "{}" also has Hex IDs but is not imported; only "{}" is. Choose with --sheet.)",
        table.hidden(reading) ? "The hidden sheet" : "Sheet", names[reading],
        names[best.headings.reading]));
  }
  return std::move(best.headings);
}

}  // namespace beaconwatch::registry
