// The metrics of incidents, and of what officers do with them.
#pragma once

#include "beaconwatch/v1/incident.pb.h"
#include "services/runtime/host.h"
#include "services/runtime/metrics.h"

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
