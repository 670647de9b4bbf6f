// A cell that is merged down over several rows belongs to each of them.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "registry/files/table.h"

namespace beaconwatch::registry {

// Only the first column of a range has its value: a name merged across a telephone column is not a
// telephone number.
struct MergedRange {
  uint32_t first_row;
  uint32_t last_row;
  uint32_t column;
};

class MergedCells {
 public:
  // Borrows the ranges, which are in order of their first rows.
  explicit MergedCells(std::span<const MergedRange> ranges) : coming_(ranges) {}

  // Call with each row in order. A row with nothing of its own stays empty. Returns false if the
  // row would be over kMaxRowBytes.
  [[nodiscard]] bool Fill(TableRow& row);

 private:
  struct Held {
    uint32_t last_row;
    std::string text;
    std::string date;
  };

  std::span<const MergedRange> coming_;
  std::map<size_t, Held> open_;  // By column.
};

}  // namespace beaconwatch::registry
