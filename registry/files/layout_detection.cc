#include "registry/files/layout_detection.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "decoder/status_macros.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr uint32_t kLastHeadingRow = 50;

struct HeadingRow {
  TableRow row;
  int known = 0;  // How many of its cells are known headings; 0 unless one is the Hex ID's.
};

// The best row, as a title may itself be "Hex ID".
HeadingRow FindHeadings(Table& table, size_t reading, absl::Status& first_failure) {
  HeadingRow best;
  first_failure.Update(table.Read(reading, [&](const TableRow& row) {
    int known = 0;
    bool has_hex_id = false;
    for (const std::string& cell : row.cells) {
      const Column* column = ColumnHeaded(cell);
      known += column != nullptr ? 1 : 0;
      has_hex_id |= column != nullptr && column->kind == CellKind::kHexId;
    }
    if (has_hex_id && known > best.known) best = {row, known};
    return row.number < kLastHeadingRow;
  }));
  return best;
}

void NameColumns(const TableRow& headings, TableLayout& survey) {
  survey.heading_row = headings.number;
  std::map<const Column*, std::string> taken;
  for (const std::string& cell : headings.cells) {
    FileColumn& file_column = survey.columns.emplace_back();
    file_column.heading = TidyText(cell, 200).value_or(Printable(cell, 40));
    file_column.column = ColumnHeaded(cell);
    const auto note = [&](v1::Finding::Severity severity, const std::string& text) {
      survey.findings.push_back(MakeFinding(severity, headings.number, file_column.heading, text));
    };
    if (file_column.column == nullptr) {
      if (!file_column.heading.empty())
        note(v1::Finding::SEVERITY_WARNING, "unknown column: it is not imported");
    } else if (const auto [first, is_new] = taken.emplace(file_column.column, file_column.heading);
               !is_new) {
      note(v1::Finding::SEVERITY_ERROR,
           fmt::format("this column and \"{}\" both mean {}; rename one", first->second,
                       file_column.column->name));
      file_column.column = nullptr;
    } else if (file_column.column->kind == CellKind::kHexId) {
      survey.hex_id_index = survey.columns.size() - 1;
    }
  }
}

// The first row, if any, with each kind of date.
struct DateEvidence {
  uint32_t day_first = 0;
  uint32_t month_first = 0;
  uint32_t either = 0;
  std::string example;

  void Add(uint32_t row, const std::string& cell) {
    if (cell.empty() || (cell.size() == 10 && cell[4] == '-')) return;
    const absl::StatusOr<std::string> as_day_first = ParseDate(cell, {.day_first = true});
    const absl::StatusOr<std::string> as_month_first = ParseDate(cell, {.day_first = false});
    if (as_day_first.value_or("") == as_month_first.value_or("")) return;
    uint32_t& first = !as_month_first.ok() ? day_first : !as_day_first.ok() ? month_first : either;
    if (first != 0) return;
    first = row;
    if (&first == &either) example = Printable(cell, 40);
  }
};

void SettleOrder(const DateEvidence& evidence, FileColumn& file_column, TableLayout& survey) {
  if ((evidence.day_first != 0) != (evidence.month_first != 0)) {
    file_column.dates.day_first = evidence.day_first != 0;
    return;
  }
  if (evidence.either == 0) return;
  const std::string why = evidence.day_first == 0
                              ? "no date in the column tells which"
                              : fmt::format("row {} is day-first but row {} month-first",
                                            evidence.day_first, evidence.month_first);
  survey.findings.push_back(MakeFinding(
      v1::Finding::SEVERITY_ERROR, evidence.either, file_column.heading,
      fmt::format(
          "\"{}\" is ambiguous: it could be day-first or month-first, and {}. Say which with "
          "--date-order day-first or --date-order month-first",
          evidence.example, why)));
  file_column.column = nullptr;
}

}  // namespace

v1::Finding MakeFinding(v1::Finding::Severity severity, uint32_t row, const std::string& column,
                        const std::string& text) {
  v1::Finding finding;
  finding.set_severity(severity);
  finding.set_row(row);
  finding.set_column(column);
  finding.set_text(text);
  return finding;
}

absl::StatusOr<TableLayout> DetectLayout(Table& table, v1::ImportOptions::DateOrder order) {
  TableLayout survey;
  const auto warn = [&](const std::string& text) {
    survey.findings.push_back(MakeFinding(v1::Finding::SEVERITY_WARNING, 0, "", text));
  };
  if (!table.assumption().empty()) warn(table.assumption());
  const std::vector<std::string> readings = table.Readings();
  std::vector<HeadingRow> found;
  absl::Status failure;
  for (size_t reading = 0; reading < readings.size(); ++reading) {
    absl::Status of_reading;
    found.push_back(FindHeadings(table, reading, of_reading));
    if (reading == 0) failure = of_reading;
    if (found.back().known > found[survey.reading].known) survey.reading = reading;
  }
  if (found.empty() || found[survey.reading].known == 0) {
    RETURN_IF_ERROR(failure);
    return absl::InvalidArgumentError(
        fmt::format("no heading row: none of the first {} rows has a column headed hex_id, Hex ID, "
                    "UIN or Beacon ID",
                    kLastHeadingRow));
  }
  for (size_t reading = 0; reading < readings.size(); ++reading) {
    if (reading == survey.reading || readings[reading].empty() || found[reading].known == 0)
      continue;
    warn(fmt::format("Sheet \"{}\" also has Hex IDs but is not imported; only \"{}\" is.",
                     readings[reading], readings[survey.reading]));
  }
  NameColumns(found[survey.reading].row, survey);

  std::map<size_t, DateEvidence> dates;
  for (size_t index = 0; index < survey.columns.size(); ++index) {
    FileColumn& file_column = survey.columns[index];
    file_column.dates.days_from_1904 = table.days_from_1904();
    if (order != v1::ImportOptions::DATE_ORDER_UNSPECIFIED) {
      file_column.dates.day_first = order == v1::ImportOptions::DATE_ORDER_DAY_FIRST;
    } else if (file_column.column != nullptr && file_column.column->kind == CellKind::kDate) {
      dates[index];
    }
  }
  uint32_t last_row = 0;
  RETURN_IF_ERROR(table.Read(survey.reading, [&](const TableRow& row) {
    for (auto& [index, evidence] : dates) {
      if (row.number > survey.heading_row && index < row.cells.size())
        evidence.Add(row.number, row.cells[index]);
    }
    last_row = row.number;
    return last_row <= kMaxRows;
  }));
  if (last_row > kMaxRows) {
    return absl::InvalidArgumentError(
        fmt::format("the file has more than the limit of {} rows; split it", kMaxRows));
  }
  for (const auto& [index, evidence] : dates) SettleOrder(evidence, survey.columns[index], survey);
  return survey;
}

}  // namespace beaconwatch::registry
