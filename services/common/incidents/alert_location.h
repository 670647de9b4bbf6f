// An incident in brief, as it is found by its place.
#pragma once

#include <optional>

#include "decoder/position.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch {

struct PlacedAlert {
  // Whether it may be one half of a beacon that sends on both bands. Stored by number.
  enum Half { kWhole = 0, kOnlyAis = 1, kOnly406 = 2 };

  IncidentId id = 0;
  Position place;
  absl::Time first_heard;
  absl::Time last_heard;
  Half half = kWhole;

  // Nothing unless it is a distress that stands, with a position good to a few miles.
  static std::optional<PlacedAlert> Of(const v1::IncidentRecord& record);
};

}  // namespace beaconwatch
