// Works out from a file's own dates whether 01/02/2027 is day-first or month-first.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace beaconwatch::registry {

// What one column shows.
class DateEvidence {
 public:
  // A heading such as "Expiry (dd/mm/yyyy)" counts as a date that proves the order.
  void AddHeading(uint32_t row, const std::string& heading);
  void Add(uint32_t row, const std::string& cell);

  // Whether the column is day-first: by its own dates, or else by all of the file's. No value if
  // it makes no difference, and an error if it does and nothing tells.
  absl::StatusOr<std::optional<bool>> DayFirst(const std::vector<DateEvidence>& whole_file) const;
  uint32_t first_ambiguous_row() const { return either_; }

 private:
  // The first row, if any, with each kind of date.
  uint32_t day_first_ = 0;
  uint32_t month_first_ = 0;
  uint32_t either_ = 0;
  std::string example_;
};

}  // namespace beaconwatch::registry
