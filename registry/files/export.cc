#include "registry/files/export.h"

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "registry/cell_normalization.h"
#include "registry/columns.h"

namespace beaconwatch::registry {

std::string CsvHeadings() {
  return absl::StrJoin(Columns(), ",",
                       [](std::string* out, const Column& column) { *out += column.name; }) +
         "\r\n";
}

std::string CsvRow(const v1::Registration& registration) {
  return absl::StrJoin(
             Columns(), ",",
             [&](std::string* out, const Column& column) {
               std::string cell = CellOf(registration, column);
               if (NeedsApostrophe(cell)) cell.insert(0, 1, '\'');
               // Semicolons too, which separate cells for spreadsheets in much of the world.
               const bool quoted = cell.find_first_of(",;\"\n") != std::string::npos;
               *out += quoted ? '"' + absl::StrReplaceAll(cell, {{"\"", "\"\""}}) + '"' : cell;
             }) +
         "\r\n";
}

}  // namespace beaconwatch::registry
