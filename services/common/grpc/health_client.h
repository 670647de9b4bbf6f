// Calls gRPC's standard health check on a service.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "services/common/settings/settings.h"

namespace beaconwatch {

// OK if the service at an address says that it is SERVING. DEADLINE_EXCEEDED if it takes the
// connection but says nothing for a second.
absl::Status CheckHealth(const Settings& settings, const std::string& address);

}  // namespace beaconwatch
