// Finds incidents in memory by key and by place, as the database's indexes do.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "services/common/incidents/alert_location.h"
#include "services/common/incidents/incident_table.h"

namespace beaconwatch::engine {

// Any number of threads may read it while none changes it.
class IncidentIndex {
 public:
  struct Entry {
    std::vector<std::string> keys;
    IncidentBrief brief;
    std::optional<AlertLocation> alert;

    static Entry Of(const v1::IncidentRecord& record);
  };

  // The entry's own ids are ignored. Erase an incident before putting it again.
  void Put(IncidentId id, Entry entry);
  void Erase(IncidentId id, const Entry& entry);

  std::vector<IncidentBrief> Find(const std::vector<std::string>& keys) const;
  std::vector<AlertLocation> AlertsIn(const std::vector<int>& cells, absl::Time since) const;

 private:
  absl::flat_hash_map<std::string, absl::InlinedVector<IncidentId, 2>> by_key_;
  absl::flat_hash_map<IncidentId, IncidentBrief> briefs_;
  absl::flat_hash_map<int, std::vector<AlertLocation>> alerts_by_cell_;
};

}  // namespace beaconwatch::engine
