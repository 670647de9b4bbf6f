// A distress incident's place and times, as indexed for the search for nearby alerts.
#pragma once

#include <optional>

#include "decoder/position.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch {

struct AlertLocation {
  // Whether it may be one half of a beacon that sends on both bands. Stored by number.
  enum Half { kWhole = 0, kOnlyAis = 1, kOnly406 = 2 };

  IncidentId id = 0;
  Position place;
  absl::Time first_heard;
  absl::Time last_heard;
  Half half = kWhole;

  // Nothing unless it is a distress that stands, with a position good to a few miles.
  static std::optional<AlertLocation> Of(const v1::IncidentRecord& record);
};

}  // namespace beaconwatch
