// Brings a database's schema up to this program's.
#pragma once

#include "absl/status/statusor.h"
#include "services/common/database/database.h"

namespace beaconwatch {

// Applies the migrations that are missing, all or none, and returns how many. Any number of
// processes may call it at once. FAILED_PRECONDITION: the schema is newer, or was made by
// migrations that differ from ours.
absl::StatusOr<int> Migrate(Database& database);

}  // namespace beaconwatch
