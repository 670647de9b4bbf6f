// Connects to a receiver that listens on a TCP port, reads from it, and reconnects after a failure.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace beaconwatch {

struct FeedHandler {
  std::function<void()> connected;
  // Also called with nothing, several times a second, while the feed is connected and quiet.
  std::function<void(std::string_view bytes)> read;
  // A connection has ended, or could not be made.
  std::function<void(const absl::Status& cause)> lost;
  std::function<bool()> stop;
};

// Connects to HOST:PORT, and again every second after any loss, until `stop`. A peer that vanishes
// is noticed in half a minute.
void FollowFeed(const std::string& address, const FeedHandler& handler);

}  // namespace beaconwatch
