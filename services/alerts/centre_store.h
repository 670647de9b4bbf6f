// The table of rescue centres.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/incident.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::alerts {

// Validates the centre, stores it, and returns it as stored.
absl::StatusOr<v1::Centre> PutCentre(sql::Transaction& transaction, v1::Centre centre);
absl::Status DeleteCentre(sql::Transaction& transaction, const std::string& name);
std::vector<v1::Centre> AllCentres(sql::Transaction& transaction);
// NOT_FOUND, with the names there are, unless a centre has this one. A mistyped name would
// otherwise quietly get no alerts.
absl::Status CheckCentreExists(sql::Transaction& transaction, const std::string& name);

}  // namespace beaconwatch::alerts
