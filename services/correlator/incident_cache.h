// A cache of recently used incidents, so that a beacon that is heard again needs no query.
#pragma once

#include <list>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "services/common/incidents/incident_table.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::correlator {

// True while this process leads, and drops those that others change. Not thread-safe.
class IncidentCache {
 public:
  // Any part may be missing.
  struct Entry {
    std::optional<IncidentBrief> brief;
    std::string record;  // Serialised, in a third of the space.
    std::optional<std::vector<engine::Observation>> held;
    std::optional<v1::History> history;  // Without its lists.
  };

  // Null if there is none. An entry stays where it is until Trim or Erase.
  const Entry* Find(IncidentId id) const {
    const auto found = by_id_.find(id);
    return found == by_id_.end() ? nullptr : &found->second->entry;
  }

  // Makes it the latest used, or adds an empty one.
  Entry& Use(IncidentId id) {
    const auto [found, is_new] = by_id_.try_emplace(id);
    if (is_new) {
      found->second = oldest_first_.insert(oldest_first_.end(), {id});
    } else {
      oldest_first_.splice(oldest_first_.end(), oldest_first_, found->second);
    }
    found->second->weighed = false;
    return found->second->entry;
  }

  void ForgetRecord(IncidentId id) {
    const auto found = by_id_.find(id);
    if (found == by_id_.end()) return;
    found->second->entry.brief.reset();
    found->second->entry.record.clear();
  }

  void Erase(IncidentId id) {
    const auto found = by_id_.find(id);
    if (found == by_id_.end()) return;
    bytes_ -= found->second->bytes;
    oldest_first_.erase(found->second);
    by_id_.erase(found);
  }

  // Drops the oldest until the rest take about `limit` bytes at most, or one is left.
  void Trim(size_t limit) {
    for (auto next = oldest_first_.rbegin(); next != oldest_first_.rend() && !next->weighed;
         ++next) {
      const Entry& entry = next->entry;
      bytes_ -= next->bytes;
      bytes_ += next->bytes =
          sizeof(Node) + kOverheadBytes + entry.record.capacity() +
          (entry.held ? entry.held->capacity() : 0) * sizeof(engine::Observation);
      next->weighed = true;
    }
    while (bytes_ > limit && by_id_.size() > 1) Erase(oldest_first_.front().id);
  }

  size_t bytes() const { return bytes_; }

 private:
  static constexpr size_t kOverheadBytes = 100;

  struct Node {
    IncidentId id;
    Entry entry;
    size_t bytes = 0;
    bool weighed = false;
  };

  std::list<Node> oldest_first_;
  std::unordered_map<IncidentId, std::list<Node>::iterator> by_id_;
  size_t bytes_ = 0;
};

}  // namespace beaconwatch::correlator
