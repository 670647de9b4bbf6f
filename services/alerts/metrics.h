// The alerts service's metrics: incidents by state, and officers' actions.
#pragma once

#include "beaconwatch/v1/incident.pb.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/server/grpc_server.h"

namespace beaconwatch::alerts {

// Thread-safe.
class AlertsMetrics {
 public:
  explicit AlertsMetrics(const ServiceHost& host);

  void CountAction(v1::Event::Type type, const v1::Incident& after);

 private:
  Counters& actions_;
  Counters& false_alerts_;
};

}  // namespace beaconwatch::alerts
