// POST /api/METHOD: the gRPC methods that the pages use, as JSON, and three of the console's own.
#pragma once

#include <httplib.h>

#include <memory>

#include "absl/status/statusor.h"
#include "services/common/settings/settings.h"

namespace beaconwatch::console {

class Gateway {
 public:
  // The settings outlive the gateway, and the gateway the server's threads.
  static absl::StatusOr<std::unique_ptr<Gateway>> AddTo(httplib::Server& server,
                                                        const Settings& settings);
  virtual ~Gateway() = default;

  // Ends the calls in hand, so that the server's threads can.
  virtual void CancelCalls() = 0;
};

}  // namespace beaconwatch::console
