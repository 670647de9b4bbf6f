#include "registry/files/date_order.h"

#include <fmt/core.h>

#include "registry/dates.h"
#include "registry/text.h"

namespace beaconwatch::registry {

void DateEvidence::AddHeading(uint32_t row, const std::string& heading) {
  const std::string folded = Folded(heading);
  if (folded.find("ddmmyy") != std::string::npos) day_first_ = row;
  if (folded.find("mmddyy") != std::string::npos && folded.find("yymmdd") == std::string::npos)
    month_first_ = row;
}

void DateEvidence::Add(uint32_t row, const std::string& cell) {
  if (cell.empty() || (cell.size() == 10 && cell[4] == '-')) return;
  const absl::StatusOr<std::string> as_day_first = ParseDate(cell, {.day_first = true});
  const absl::StatusOr<std::string> as_month_first = ParseDate(cell, {.day_first = false});
  if (as_day_first.value_or("") == as_month_first.value_or("")) return;
  uint32_t& first = !as_month_first.ok() ? day_first_ : !as_day_first.ok() ? month_first_ : either_;
  if (first != 0) return;
  first = row;
  if (&first == &either_) example_ = Printable(cell, 40);
}

absl::StatusOr<std::optional<bool>> DateEvidence::DayFirst(
    const std::vector<DateEvidence>& whole_file) const {
  if ((day_first_ != 0) != (month_first_ != 0)) return std::optional(day_first_ != 0);
  if (either_ == 0) return std::optional<bool>();
  uint32_t day_row = day_first_;
  uint32_t month_row = month_first_;
  for (const DateEvidence& column : whole_file) {
    if (day_row == 0) day_row = column.day_first_;
    if (month_row == 0) month_row = column.month_first_;
  }
  if ((day_row != 0) != (month_row != 0)) return std::optional(day_row != 0);
  return absl::InvalidArgumentError(fmt::format(
      "\"{}\" is ambiguous: it could be day-first or month-first, and {}. Say which with "
      "--date-order day-first or --date-order month-first",
      example_,
      day_row == 0
          ? "no date in the file tells which"
          : fmt::format("row {} is day-first but row {} month-first", day_row, month_row)));
}

}  // namespace beaconwatch::registry
