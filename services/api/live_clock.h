// Notices, on a live source, a clock that was never set or has stopped. Its dates would make each
// new burst look like a resend of an old one.
#pragma once

#include "absl/time/time.h"

namespace beaconwatch {

// One for each source. Not thread-safe.
class LiveClock {
 public:
  // Whether to use the time of reading, `now`, in place of a line's own date.
  bool IsStopped(absl::Time dated, absl::Time now) {
    if (dated != last_dated_) first_read_ = now;
    last_dated_ = dated;
    return dated < kEarliestSet || now - first_read_ > kLongestTick;
  }

 private:
  // Clocks that are not set start from 1970, 1980 or 2000. This is the start of 2001.
  static constexpr absl::Time kEarliestSet = absl::FromUnixSeconds(978'307'200);
  static constexpr absl::Duration kLongestTick = absl::Seconds(10);

  absl::Time last_dated_ = absl::InfinitePast();
  absl::Time first_read_;
};

}  // namespace beaconwatch
