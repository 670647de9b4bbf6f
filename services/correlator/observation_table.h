// Reads and writes which incident each observation is in, and which of a thinned one's are held.
#pragma once

#include <map>

#include "services/correlator/engine/model/environment.h"
#include "services/correlator/incident_cache.h"

namespace beaconwatch::correlator {

// Works within one transaction. Its calls are those of engine::Environment.
class ObservationTable {
 public:
  ObservationTable(sql::Transaction& transaction, IncidentCache& cache)
      : sql_(transaction), cache_(cache) {}

  engine::Observations ObservationsOf(const engine::Records& records);
  engine::StoredStretch ReadBack(IncidentId id, const engine::Around& around);
  void Assign(const std::map<IncidentId, engine::Environment::Members>& members);

 private:
  void ReadAll(const std::vector<IncidentId>& ids);
  // Returns false if the incident has no history, or one that does not agree with its record.
  bool ReadThinned(const v1::IncidentRecord& record);
  void StoreHistory(IncidentId id, const engine::Environment::Members& members);

  sql::Transaction& sql_;
  IncidentCache& cache_;
};

}  // namespace beaconwatch::correlator
