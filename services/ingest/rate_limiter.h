// The rate limit for each receiver. One that exceeds it is made to wait, and loses nothing.
#pragma once

#include <algorithm>
#include <map>
#include <mutex>
#include <string>

#include "absl/time/time.h"

namespace beaconwatch::ingest {

// Thread-safe.
class RateLimiter {
 public:
  // So many seconds' worth may come at once.
  static constexpr absl::Duration kBurst = absl::Seconds(5);

  explicit RateLimiter(int per_second) : each_(absl::Seconds(1) / per_second) {}

  // Counts messages, and returns how long their receiver should wait before its next.
  absl::Duration Take(const std::string& receiver, size_t count, absl::Time now) {
    const std::lock_guard lock(mutex_);
    absl::Time& paid_until = paid_until_[receiver];
    paid_until = std::max(paid_until, now - kBurst) + each_ * count;
    return std::max(paid_until - now, absl::ZeroDuration());
  }

 private:
  const absl::Duration each_;
  std::mutex mutex_;
  std::map<std::string, absl::Time> paid_until_;
};

}  // namespace beaconwatch::ingest
