// A cache from index keys to incidents, so that a beacon that is heard again needs no query.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "services/common/incidents/incident_table.h"

namespace beaconwatch::correlator {

// Only the leader changes keys, so this is true while its session lasts. Not thread-safe.
class KeyCache {
 public:
  using Ids = absl::InlinedVector<IncidentId, 2>;

  // Null if the key has not been read.
  const Ids* Find(const std::string& key) const {
    const auto found = ids_.find(key);
    return found == ids_.end() ? nullptr : &found->second;
  }
  // For the caller to fill with all of the key's.
  Ids& Put(const std::string& key) { return ids_[key]; }

  void Apply(const KeyChanges& changes) {
    for (const auto& [key, id] : changes.dropped) Drop(key, id);
    for (const auto& [key, id] : changes.added) {
      if (Ids* ids = Drop(key, id)) ids->push_back(id);
    }
  }

  size_t size() const { return ids_.size(); }
  void Clear() { ids_.clear(); }

 private:
  Ids* Drop(const std::string& key, IncidentId id) {
    const auto found = ids_.find(key);
    if (found == ids_.end()) return nullptr;
    Ids& ids = found->second;
    ids.erase(std::remove(ids.begin(), ids.end(), id), ids.end());
    return &ids;
  }

  absl::flat_hash_map<std::string, Ids> ids_;
};

}  // namespace beaconwatch::correlator
