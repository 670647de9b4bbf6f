// The metrics of incidents, and of what officers do with them.
#pragma once

#include "beaconwatch/v1/incident.pb.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/server/grpc_server.h"

namespace beaconwatch::alerts {

// Thread-safe.
class Tally {
 public:
  explicit Tally(const Host& host);

  void Acted(v1::Event::Type type, const v1::Incident& after);

 private:
  Counters& actions_;
  Counters& false_alerts_;
};

}  // namespace beaconwatch::alerts
