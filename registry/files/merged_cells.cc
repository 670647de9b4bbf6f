#include "registry/files/merged_cells.h"

#include <algorithm>

#include "registry/cell_normalization.h"

namespace beaconwatch::registry {

bool MergedCells::Fill(TableRow& row) {
  std::erase_if(open_, [&](const auto& held) { return held.second.last_row < row.number; });
  for (; !coming_.empty() && coming_.front().first_row <= row.number;
       coming_ = coming_.subspan(1)) {
    const MergedRange& range = coming_.front();
    if (range.first_row < row.number || range.column >= row.cells.size()) continue;
    const auto date = row.dates.find(range.column);
    open_[range.column] = {range.last_row, row.cells[range.column],
                           date == row.dates.end() ? "" : date->second};
  }
  if (open_.empty() || std::all_of(row.cells.begin(), row.cells.end(), IsBlankCell)) return true;
  // What a covered cell may still hold is not shown, so it does not count.
  for (const auto& [column, held] : open_) {
    row.cells.resize(std::max(row.cells.size(), column + 1));
    row.cells[column] = held.text;
    row.dates.erase(column);
    if (!held.date.empty()) row.dates[column] = held.date;
  }
  size_t bytes = 0;
  for (const std::string& cell : row.cells) bytes += cell.size();
  return bytes <= kMaxRowBytes;
}

}  // namespace beaconwatch::registry
