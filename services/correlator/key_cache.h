// A cache from index keys to incidents, so that a beacon that is heard again needs no query.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "services/common/incidents/incident_table.h"

namespace beaconwatch::correlator {

// Only the leader changes keys, so this is true while its session lasts. Not thread-safe.
class KeyCache {
 public:
  // Reads those that it does not hold.
  std::vector<KeyedId> KeyedBy(IncidentTable& table, const std::vector<std::string>& keys) {
    std::vector<std::string> unknown;
    for (const std::string& key : keys) {
      if (ids_.try_emplace(key).second) unknown.push_back(key);
    }
    for (const auto& [key, id] : table.KeyedBy(unknown)) ids_[key].push_back(id);
    std::vector<KeyedId> keyed;
    for (const std::string& key : keys) {
      for (const IncidentId id : ids_.at(key)) keyed.emplace_back(key, id);
    }
    return keyed;
  }

  void Apply(const KeyChanges& changes) {
    for (const auto& [key, id] : changes.dropped) {
      if (const auto held = ids_.find(key); held != ids_.end()) std::erase(held->second, id);
    }
    for (const auto& [key, id] : changes.added) {
      const auto held = ids_.find(key);
      if (held == ids_.end()) continue;
      std::erase(held->second, id);
      held->second.push_back(id);
    }
  }

  size_t size() const { return ids_.size(); }
  void Clear() { ids_.clear(); }

 private:
  std::unordered_map<std::string, std::vector<IncidentId>> ids_;
};

}  // namespace beaconwatch::correlator
