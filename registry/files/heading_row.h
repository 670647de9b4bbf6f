// Chooses the sheet or the separator, and finds the row of headings.
#pragma once

#include <string>
#include <vector>

#include "registry/files/mapping.h"
#include "registry/files/table.h"

namespace beaconwatch::registry {

inline constexpr uint32_t kLastHeadingRow = 50;

struct HeadingRow {
  size_t reading = 0;
  TableRow row;                    // Its number is 0 if the data has nothing above it.
  std::vector<std::string> above;  // The row directly over it.
  std::vector<std::string> warnings;
};

// `sheet` may name the one to read. A hidden sheet is read only if it is named. Where no heading
// means the Hex ID, it gives the row over the first Hex ID, for the user to map.
absl::StatusOr<HeadingRow> FindHeadingRow(Table& table, const std::string& sheet,
                                          const Mapping& mapping);

}  // namespace beaconwatch::registry
