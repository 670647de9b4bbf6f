// Decides from the probe's age whether an alert could get through now. The stream's heartbeat and
// the metrics report the answer.
#pragma once

#include <chrono>
#include <mutex>
#include <thread>

#include "beaconwatch/v1/alert_path.pb.h"
#include "services/common/monitoring/log.h"
#include "services/common/server/grpc_server.h"

namespace beaconwatch::alerts {

// Reads the probe each second on behalf of every subscriber. Thread-safe.
class PathMonitor {
 public:
  // `database` is the pool that subscribers read their events through, and outlives this.
  PathMonitor(const ServiceHost& host, Database& database);

  // Never waits. The probe goes on ageing while it cannot be read.
  v1::AlertPath Current() const;
  // Reads the probe now, unless another thread is doing so.
  void Refresh();

 private:
  const absl::Duration timeout_;
  Database& database_;
  std::mutex refreshing_;  // Taken before `mutex_`.
  FailureLog failures_{"proving the alert path"};
  mutable std::mutex mutex_;
  v1::AlertPath path_;
  std::chrono::steady_clock::time_point read_at_;
  std::jthread thread_;
};

}  // namespace beaconwatch::alerts
