// Normalizes the many ways in which people and spreadsheets write each kind of value.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "decoder/hex_id.h"
#include "registry/columns.h"

namespace beaconwatch::registry {

// The cell in its clean spelling, or empty for no value. An error quotes the cell and names the
// likely fix.
absl::StatusOr<std::string> NormalizeCell(CellKind kind, std::string_view cell,
                                          const DateStyle& dates);

bool IsBlankCell(const std::string& cell);

// "#N/A", "#REF!" and their like, in any language: what a spreadsheet shows in place of a value.
bool IsSpreadsheetError(std::string_view cell);

// A Hex ID as someone would name a record by it: groups of digits are run together, and position
// bits are put back to their default.
absl::StatusOr<HexId> ParseRecordId(std::string_view text);

// Whether a spreadsheet would run the cell as a formula, or does not only thanks to apostrophes in
// front. Export puts one more apostrophe before such a cell, and import takes it off.
bool NeedsApostrophe(std::string_view cell);

}  // namespace beaconwatch::registry
