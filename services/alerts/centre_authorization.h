// Authorization by rescue centre: which incidents a centre's token may read and act on. Other
// tokens are limited only by their role.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/access.pb.h"
#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch::alerts {

// The centre to filter a list or a watch by: the one asked for, which for a centre is itself.
absl::StatusOr<std::string> CentreToShow(const v1::Token& token, const std::string& asked);

// A centre reads, and adds notes to, what it has been told of. It acts on what it has in its
// charge. An incident that no centre has is everyone's.
absl::Status CheckMayRead(const v1::Token& token, const v1::Incident& incident);
absl::Status CheckMayAct(const v1::Token& token, const v1::Incident& incident);

// The incident as this token is shown it. A centre gets registrations only with its own alerts,
// and so not with the self-tests that anyone may list.
v1::Incident ShownTo(const v1::Token& token, v1::IncidentRecord record);

}  // namespace beaconwatch::alerts
