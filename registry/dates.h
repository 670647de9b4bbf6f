// Dates as people and spreadsheets write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace beaconwatch::registry {

// What is known of a file's habits.
struct DateStyle {
  std::optional<bool> day_first;  // For 01/02/2027.
  bool days_from_1904 = false;    // Where a workbook's date numbers start; usually 1900.
};

// Gives YYYY-MM-DD. Reads year-first dates, named months, day and month in either order, and
// spreadsheets' day numbers; a time of day is passed over. A month without a day, as on a battery
// label (Mar-27, 03/27), is its last day. A date that depends on an unknown order is
// FAILED_PRECONDITION.
absl::StatusOr<std::string> ParseDate(std::string_view text, const DateStyle& style);

}  // namespace beaconwatch::registry
