// The console: serves the pages, and passes their calls on to the gRPC services with the user's own
// token. It has no credentials, no database and no sessions.
#pragma once

#include "absl/status/status.h"
#include "services/common/settings/settings.h"

namespace beaconwatch::console {

// Until a stop signal. It serves even while the others are down, so that the page can say so.
absl::Status Serve(const Settings& settings);

// OK if the console at `console_address` answers. DEADLINE_EXCEEDED if it takes the connection but
// says nothing for a second.
absl::Status CheckHealth(const Settings& settings);

}  // namespace beaconwatch::console
