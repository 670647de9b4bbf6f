// A cache of the observations of recently heard incidents, so that a batch need not read them
// again.
#pragma once

#include <list>
#include <unordered_map>
#include <vector>

#include "services/common/incidents/lifecycle.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::correlator {

// True only while this process has been the one to commit every change. Not thread-safe.
class ObservationCache {
 public:
  using Members = std::vector<engine::Observation>;

  // Null if it is not held. It stays where it is until Put or Trim.
  const Members* Find(IncidentId id) const {
    const auto found = by_id_.find(id);
    return found == by_id_.end() ? nullptr : &found->second->second;
  }

  void Put(IncidentId id, Members members) {
    if (const auto old = by_id_.find(id); old != by_id_.end()) Drop(old->second);
    size_ += members.size() + 1;
    by_id_[id] = oldest_first_.emplace(oldest_first_.end(), id, std::move(members));
  }

  // Drops the oldest until at most `limit` observations are held, or one incident alone.
  void Trim(size_t limit) {
    while (size_ > limit && by_id_.size() > 1) Drop(oldest_first_.begin());
  }

 private:
  using Entries = std::list<std::pair<IncidentId, Members>>;

  void Drop(Entries::iterator entry) {
    size_ -= entry->second.size() + 1;
    by_id_.erase(entry->first);
    oldest_first_.erase(entry);
  }

  Entries oldest_first_;
  std::unordered_map<IncidentId, Entries::iterator> by_id_;
  size_t size_ = 0;
};

}  // namespace beaconwatch::correlator
