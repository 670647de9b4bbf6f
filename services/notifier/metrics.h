// The notifier's metrics: attempts and their outcomes, and what waits for each recipient.
#pragma once

#include "services/common/monitoring/metrics.h"
#include "services/common/server/grpc_server.h"
#include "services/notifier/outbox.h"

namespace beaconwatch::notifier {

// Thread-safe.
class NotifierMetrics {
 public:
  explicit NotifierMetrics(const ServiceHost& host);

  void Count(const Attempt& attempt, absl::Time now);

 private:
  Counters& attempts_;
  prometheus::Histogram& delay_;
};

}  // namespace beaconwatch::notifier
