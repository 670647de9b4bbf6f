#include "registry/files/layout_detection.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/files/date_order.h"
#include "registry/files/heading_row.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kMostValuesShown = 20;

// The start of a cell, as valid text.
std::string Excerpt(const std::string& cell) {
  size_t size = std::min<size_t>(cell.size(), 60);
  while (size > 0 && size < cell.size() && (cell[size] & 0xC0) == 0x80) --size;
  return TidyText(cell.substr(0, size), 200).value_or(Printable(cell, 40));
}

bool HoldsKind(const FileColumn& column, CellKind kind) {
  return column.field != nullptr && column.field->column->kind == kind;
}

// What the rows show of each column.
class Contents {
 public:
  Contents(TableLayout& layout, const Mapping& mapping, bool order_given)
      : layout_(layout), mapping_(mapping), seen_(layout.columns.size()), dates_(seen_.size()) {
    for (size_t index = 0; index < seen_.size(); ++index) {
      const FileColumn& column = layout.columns[index];
      // A column that is not imported, such as "Last modified date", shows the file's habit too.
      seen_[index].dated =
          !order_given &&
          (HoldsKind(column, CellKind::kDate) ||
           (column.field == nullptr && Folded(column.heading).find("date") != std::string::npos));
      if (seen_[index].dated) dates_[index].AddHeading(layout.heading_row, column.heading);
    }
  }

  void Add(const TableRow& row) {
    if (layout_.is_workbook && row.cells.size() > seen_.size()) {
      layout_.columns.resize(row.cells.size());
      seen_.resize(row.cells.size());
    }
    for (size_t index = 0; index < std::min(row.cells.size(), seen_.size()); ++index) {
      const std::string& cell = row.cells[index];
      if (IsBlankCell(cell)) continue;
      Seen& seen = seen_[index];
      if (seen.first_row == 0) {
        seen.first_row = row.number;
        seen.example = Excerpt(cell);
      }
      if (seen.dated && !row.dates.contains(index)) dates_[index].Add(row.number, cell);
      const FileColumn& column = layout_.columns[index];
      if ((HoldsKind(column, CellKind::kStatus) || HoldsKind(column, CellKind::kBeaconType)) &&
          seen.values.size() < kMostValuesShown) {
        seen.values.insert(cell);
      }
    }
  }

  void Conclude() {
    for (size_t index = 0; index < seen_.size(); ++index) {
      const FileColumn& column = layout_.columns[index];
      const Seen& seen = seen_[index];
      if (!column.why_left_out.empty()) {
        Note(column.ambiguous ? v1::Finding::SEVERITY_ERROR : v1::Finding::SEVERITY_WARNING,
             layout_.heading_row, column.heading, column.why_left_out);
      } else if (column.heading.empty() && !column.mapped && seen.first_row != 0) {
        Note(v1::Finding::SEVERITY_WARNING, seen.first_row, std::to_string(index + 1),
             fmt::format("this column has no heading, so \"{}\" and any cells under it are not "
                         "imported; give it one, or say what it holds with --map '#{}=FIELD'",
                         seen.example, index + 1));
      }
      if (!column.heading.empty() || seen.first_row != 0) Report(index);
      if (seen.dated && column.field != nullptr) SettleOrder(index);
    }
  }

 private:
  struct Seen {
    bool dated = false;
    uint32_t first_row = 0;
    std::string example;
    std::set<std::string> values;
  };

  void Note(v1::Finding::Severity severity, uint32_t row, const std::string& column,
            const std::string& text) {
    layout_.findings.push_back(MakeFinding(severity, row, column, text));
  }

  void Report(size_t index) {
    const FileColumn& column = layout_.columns[index];
    v1::ImportColumn& report = *layout_.report.add_columns();
    report.set_number(index + 1);
    report.set_heading(column.heading);
    report.set_example(seen_[index].example);
    report.set_ambiguous(column.ambiguous);
    if (column.field == nullptr) return;
    report.set_field(column.field->name);
    for (const std::string& cell : seen_[index].values) {
      const absl::StatusOr<std::string> clean =
          NormalizeCell(column.field->column->kind,
                        mapping_.ValueFor(column.field->name, cell).value_or(cell), {});
      v1::ImportValue& value = *report.add_values();
      value.set_text(Excerpt(cell));
      value.set_value(clean.value_or(""));
      value.set_understood(clean.ok());
    }
  }

  void SettleOrder(size_t index) {
    FileColumn& column = layout_.columns[index];
    const absl::StatusOr<std::optional<bool>> day_first = dates_[index].DayFirst(dates_);
    if (day_first.ok()) {
      column.dates.day_first = *day_first;
      return;
    }
    Note(v1::Finding::SEVERITY_ERROR, dates_[index].first_ambiguous_row(), column.heading,
         std::string(day_first.status().message()));
    column.field = nullptr;
  }

  TableLayout& layout_;
  const Mapping& mapping_;
  std::vector<Seen> seen_;
  std::vector<DateEvidence> dates_;
};

// A sheet's rows may be wider than its headings, and a mapping may name those columns by number.
absl::StatusOr<size_t> WidthOf(Table& table, const HeadingRow& headings, const Mapping& mapping) {
  size_t width = headings.row.cells.size();
  const bool by_number = std::any_of(mapping.columns().begin(), mapping.columns().end(),
                                     [](const auto& rule) { return rule.column.starts_with('#'); });
  if (headings.row.number > 0 && !(by_number && table.is_workbook())) return width;
  RETURN_IF_ERROR(table.Read(headings.reading, [&](const TableRow& row) {
    width = std::max(width, row.cells.size());
    // Text without headings is as wide as its first row.
    return row.number <= kMaxRows && (table.is_workbook() || width == 0);
  }));
  return width;
}

// A rule that names nothing is probably mistyped, and its column would be read as something else.
void CheckMapping(const Mapping& mapping, TableLayout& layout) {
  const auto refuse = [&](const std::string& text) {
    layout.findings.push_back(MakeFinding(v1::Finding::SEVERITY_ERROR, 0, "", text));
  };
  for (const Mapping::ColumnRule& rule : mapping.columns()) {
    bool used = false;
    for (size_t index = 0; index < layout.columns.size() && !used; ++index)
      used = rule.Names(index, layout.columns[index].heading);
    if (!used)
      refuse(fmt::format("the mapping names column \"{}\", which the file lacks", rule.column));
  }
  const auto hex_id =
      std::find_if(layout.columns.begin(), layout.columns.end(),
                   [](const FileColumn& column) { return HoldsKind(column, CellKind::kHexId); });
  layout.hex_id_index = hex_id - layout.columns.begin();
  if (hex_id == layout.columns.end()) {
    refuse(
        "no heading row has a column headed hex_id, Hex ID, UIN or Beacon ID. Say which column "
        "holds the Hex ID with a mapping, such as --map '#1=hex_id'");
  }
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

absl::StatusOr<TableLayout> DetectLayout(Table& table, const v1::ImportOptions& options,
                                         const Mapping& mapping) {
  ASSIGN_OR_RETURN(HeadingRow headings, FindHeadingRow(table, options.sheet(), mapping));
  ASSIGN_OR_RETURN(const size_t width, WidthOf(table, headings, mapping));
  headings.row.cells.resize(width);
  TableLayout layout = {.reading = headings.reading,
                        .heading_row = headings.row.number,
                        .is_workbook = table.is_workbook(),
                        .columns = AssignColumns(headings.row.cells, headings.above, mapping)};
  if (!table.assumption().empty()) headings.warnings.push_back(table.assumption());
  for (const std::string& warning : headings.warnings)
    layout.findings.push_back(MakeFinding(v1::Finding::SEVERITY_WARNING, 0, "", warning));
  CheckMapping(mapping, layout);

  const bool order_given = options.date_order() != v1::ImportOptions::DATE_ORDER_UNSPECIFIED;
  for (FileColumn& column : layout.columns) {
    column.dates.days_from_1904 = table.days_from_1904();
    if (order_given)
      column.dates.day_first = options.date_order() == v1::ImportOptions::DATE_ORDER_DAY_FIRST;
  }
  Contents contents(layout, mapping, order_given);
  uint32_t last_row = 0;
  RETURN_IF_ERROR(table.Read(layout.reading, [&](const TableRow& row) {
    if (row.number > layout.heading_row) contents.Add(row);
    last_row = row.number;
    return last_row <= kMaxRows;
  }));
  if (last_row > kMaxRows) {
    return absl::InvalidArgumentError(
        fmt::format("the file has more than the limit of {} rows; split it", kMaxRows));
  }
  contents.Conclude();

  layout.report.set_heading_row(layout.heading_row);
  for (const Field& field : Fields()) layout.report.add_fields(field.name);
  if (table.is_workbook()) {
    for (const std::string& name : table.Readings()) layout.report.add_sheets(name);
    layout.report.set_sheet(table.Readings()[layout.reading]);
  }
  return layout;
}

}  // namespace beaconwatch::registry
