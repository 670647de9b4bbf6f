// Keeps a service's health status, and the metrics that it reads from its database, up to date.
#pragma once

#include <memory>
#include <thread>

#include "services/common/monitoring/log.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/process/lease.h"
#include "services/common/server/grpc_server.h"

namespace beaconwatch {

// Metrics that are left off the page unless they are fresh, so that no dashboard or rule goes by an
// old value.
struct ExpiringMetrics final : prometheus::Collectable {
  std::vector<prometheus::MetricFamily> Collect() const override;

  prometheus::Registry registry;
  Lease fresh;
};

// Asks the database on threads of its own, so that health goes stale while a query hangs.
class HealthMonitor {
 public:
  // Reads the tokens once before it returns. `sampled` holds the host's `sampled_metrics`.
  HealthMonitor(const ServiceHost& host, ExpiringMetrics& sampled);

  // Call once the service has added its samplers, and stop before it is destroyed.
  void StartSampling();
  void StopSampling() { sampler_ = {}; }
  // Updates the gauges without waiting for anything, and returns whether the service is healthy.
  bool Take();

 private:
  void RefreshTokens();
  void SampleIfDue();

  const ServiceHost& host_;
  ExpiringMetrics& sampled_;
  Database database_;
  Lease answering_;
  Lease resting_;
  FailureLog reaching_{"reaching the database"};
  FailureLog sampling_{"measuring"};
  prometheus::Gauge& up_;
  prometheus::Gauge& round_trip_;
  prometheus::Counter& errors_;
  std::jthread refresher_;
  std::jthread sampler_;
};

}  // namespace beaconwatch
