// The console's files, and the headers that tell a browser what they may do.
#pragma once

#include <httplib.h>

#include "absl/status/status.h"
#include "services/common/settings/settings.h"

namespace beaconwatch::console {

// The headers go on every answer of the server. Fails on a `tile_url` that cannot be used.
absl::Status AddPages(httplib::Server& server, const Settings& settings);

}  // namespace beaconwatch::console
