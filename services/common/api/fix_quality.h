// What a 406 MHz message says of the age and accuracy of its position.
#pragma once

#include <optional>

#include "absl/time/time.h"
#include "beaconwatch/v1/message.pb.h"
#include "decoder/fgb/message.h"
#include "decoder/sgb/message.h"

namespace beaconwatch {

struct FixQuality {
  std::optional<absl::Time> time;  // Of the fix. Unless it is `dated`, the time heard.
  bool dated = false;
  bool or_earlier = false;  // Whether the fix is older than `time` by an unknown amount.
  bool lost = false;        // Whether the beacon says that it has no fix now.
  double error_m = kFixErrorM;

  // A position from the message, with all this applied.
  v1::Position ApplyFixQuality(Position place) const;
};

FixQuality FixQualityOf(const fgb::Message& message, std::optional<absl::Time> heard);
FixQuality FixQualityOf(const sgb::Message& message, std::optional<absl::Time> heard);

}  // namespace beaconwatch
