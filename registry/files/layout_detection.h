// Detects a table's layout, such as its heading row and columns, before any of it is imported.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/registry.pb.h"
#include "registry/files/column_assignment.h"
#include "registry/files/table.h"

namespace beaconwatch::registry {

struct TableLayout {
  size_t reading = 0;
  uint32_t heading_row = 0;
  bool is_workbook = false;
  size_t hex_id_index = 0;          // Meaningless if a finding is an error.
  std::vector<FileColumn> columns;  // By place in the row.
  std::vector<v1::Finding> findings;
  v1::ImportLayout report;
};

// Finds the headings in the first 50 rows, and reads the whole table to check its size, find cells
// under no heading and settle the order of dates. Fails if the file as a whole cannot be read. An
// error among the findings also means that no row can be stored.
absl::StatusOr<TableLayout> DetectLayout(Table& table, const v1::ImportOptions& options,
                                         const Mapping& mapping);

v1::Finding MakeFinding(v1::Finding::Severity severity, uint32_t row, const std::string& column,
                        const std::string& text);

}  // namespace beaconwatch::registry
