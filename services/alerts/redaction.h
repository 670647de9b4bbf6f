// Removes personal data from what officers have written in an incident.
#pragma once

#include "absl/status/statusor.h"
#include "beaconwatch/v1/alerts.pb.h"
#include "services/common/auth/authorization.h"

namespace beaconwatch::alerts {

// It takes in the incidents that have merged into this one. Returns how many entries were changed.
absl::StatusOr<int> RedactNote(sql::Transaction& transaction, const Caller& caller,
                               const v1::RedactNoteRequest& request);

}  // namespace beaconwatch::alerts
