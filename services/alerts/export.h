// Writes an incident as SIT 185 or CAP.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/alerts.pb.h"
#include "services/common/auth/authorization.h"

namespace beaconwatch::alerts {

// A CAP message is noted in the incident's record, so that the next can reference it.
absl::StatusOr<std::string> ExportIncident(sql::Transaction& transaction, const Caller& caller,
                                           const v1::ExportIncidentRequest& request,
                                           const Settings& settings);

}  // namespace beaconwatch::alerts
