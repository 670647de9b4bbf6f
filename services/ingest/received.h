// A message that ingest has received and not yet stored.
#pragma once

#include <optional>

#include "decoder/sit185/numbering.h"
#include "services/common/api/observations.h"

namespace beaconwatch::ingest {

struct Received {
  Arrival arrival;
  absl::Time at;  // By our clock.
  // How far ahead of that the receiver dated it. Nothing for a heartbeat without a time.
  std::optional<absl::Duration> clock_offset;
  bool heartbeat = false;  // Its content is then Traffic with no news.
  bool unreadable_time = false;
  // Of a control centre's message, which shows nothing of any receiver's health or clock.
  bool from_control_centre = false;
  std::optional<sit185::Numbering> numbering;
  bool pasted = false;
};

}  // namespace beaconwatch::ingest
