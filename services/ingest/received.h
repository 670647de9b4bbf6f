// A message that ingest has received and not yet stored.
#pragma once

#include <optional>

#include "services/common/api/observations.h"

namespace beaconwatch::ingest {

struct Received {
  Arrival arrival;
  absl::Time at;  // By our clock.
  // How far ahead of that the receiver dated it. Nothing for a heartbeat without a time.
  std::optional<absl::Duration> clock_offset;
  bool heartbeat = false;  // Its content is then Traffic with no news.
  bool unreadable_time = false;
};

}  // namespace beaconwatch::ingest
