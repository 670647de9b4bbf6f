// Removes what is older than the `retention` setting.
#pragma once

#include "absl/time/time.h"
#include "services/common/database/sql.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch::correlator {

// Removes a few incidents that ended more than `age` ago, with their observations, their events and
// the incidents that merged into them, and returns their ids. One that shares a beacon or a vessel
// with an open distress is evidence about it, and stays. Needs the right to write incidents.
std::vector<IncidentId> RemoveEnded(sql::Transaction& transaction, absl::Duration age);

}  // namespace beaconwatch::correlator
