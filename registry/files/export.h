// Registrations as a clean CSV file, which imports as the same records.
#pragma once

#include <string>

#include "beaconwatch/v1/registration.pb.h"

namespace beaconwatch::registry {

// Each gives one row with its line end. No cell runs as a formula in a spreadsheet.
std::string CsvHeadings();
std::string CsvRow(const v1::Registration& registration);

}  // namespace beaconwatch::registry
