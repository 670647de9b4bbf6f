// Times as loggers write them among other text. Internal.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "decoder/log/entry.h"

namespace beaconwatch {

struct WrittenTime {
  size_t from = 0;
  size_t to = 0;
  // Nothing if it only looks like a time, or could be more than one: 01/02/2026, or 14:00 CST.
  std::optional<absl::Time> time;
};

// In order. ISO 8601 in any form, which is UTC unless it has an offset, and Unix time in seconds
// or in milli-, micro- or nanoseconds.
std::vector<WrittenTime> FindTimes(std::string_view text);

// Unless the time heard is known, takes the first in `text`, or notes that none could be read.
void ReadTimeIn(std::string_view text, Reception& reception);
// The same for a value that is meant to be a time, so that anything else in it is unreadable.
void ReadTimeField(std::string_view value, Reception& reception);

}  // namespace beaconwatch
