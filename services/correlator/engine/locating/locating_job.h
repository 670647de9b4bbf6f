// The solver's work for one incident. It is done apart from correlation, so that no alert waits.
#pragma once

#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "decoder/location/solver.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// Whether the record's location is not that of its measurements and of these orbits.
bool IsLocationOwed(const v1::IncidentRecord& record, uint64_t orbits_revision);

// It holds copies of all that it needs, so any thread may run it.
class LocatingJob {
 public:
  // `observations` is the record's, in the order heard.
  LocatingJob(const v1::IncidentRecord& record, ObservationSpan observations);

  // Solves again only the events that have changed.
  v1::Located Run(const location::Orbits& orbits, uint64_t orbits_revision) const;

 private:
  struct Task {
    v1::Solved solved;  // Without its result.
    std::vector<location::Measurement> measurements;
  };

  uint64_t digest_;
  v1::Located previous_;
  location::Assumptions assumptions_;
  std::vector<Task> tasks_;  // The latest measurements together, and then each event.
};

}  // namespace beaconwatch::engine
