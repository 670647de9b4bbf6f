// A lease: a fact, such as "the database answers", that expires unless it is renewed.
#pragma once

#include <atomic>
#include <chrono>

#include "absl/time/time.h"

namespace beaconwatch {

// Not held until first renewed. Setting the clock does not affect it. Thread-safe.
class Lease {
 public:
  void Renew(absl::Duration term) { until_ = Clock::now() + absl::ToChronoNanoseconds(term); }
  void End() { until_ = Clock::time_point(); }
  bool held() const { return Clock::now() < until_.load(); }

 private:
  using Clock = std::chrono::steady_clock;
  std::atomic<Clock::time_point> until_ = Clock::time_point();
};

}  // namespace beaconwatch
