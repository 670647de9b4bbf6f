// The correlator's metrics and log.
#pragma once

#include <vector>

#include "services/common/incidents/lifecycle.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/server/grpc_server.h"

namespace beaconwatch::correlator {

// Each is called after the commit.
class CorrelatorMetrics {
 public:
  explicit CorrelatorMetrics(prometheus::Registry& metrics);

  void Leading(bool leading) { leading_.Set(leading ? 1 : 0); }
  void Correlated(const std::vector<absl::Time>& arrivals);
  void CountEvent(const IncidentChange& change);
  void CountLate(size_t deferred, size_t read_back) {
    deferred_.Increment(static_cast<double>(deferred));
    read_back_.Increment(static_cast<double>(read_back));
  }
  // Not after a commit, and from any thread.
  void Located(int solutions, absl::Duration took);
  void SetAside(int64_t observation);
  void Removed(size_t incidents) { removed_.Increment(static_cast<double>(incidents)); }

 private:
  prometheus::Gauge& leading_;
  prometheus::Counter& correlated_;
  prometheus::Counter& set_aside_;
  prometheus::Counter& deferred_;
  prometheus::Counter& read_back_;
  prometheus::Counter& removed_;
  prometheus::Counter& self_tests_;
  Counters& events_;
  Counters& alarms_;
  Counters& flags_;
  prometheus::Family<prometheus::Counter>& faults_;
  Counters& locations_;
  prometheus::Histogram& solving_;
  prometheus::Histogram& delay_;
  prometheus::Histogram& location_error_;
};

// Samples the age of each satellite's latest elements.
void AddOrbitSampler(const ServiceHost& host);

}  // namespace beaconwatch::correlator
