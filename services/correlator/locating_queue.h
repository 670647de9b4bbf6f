// The incidents that are waiting for the solver.
#pragma once

#include <array>
#include <deque>
#include <unordered_set>
#include <vector>

#include "services/common/incidents/lifecycle.h"

namespace beaconwatch::correlator {

// Each is in it once. Not thread-safe.
class LocatingQueue {
 public:
  void Add(IncidentId id, bool urgent) {
    // Any more are asked for again at their next review.
    constexpr size_t kMostWaiting = 100'000;
    if (waiting_.size() < kMostWaiting && waiting_.insert(id).second)
      turns_[urgent ? 0 : 1].push_back(id);
  }

  // The urgent first, but with a place for one other, so that those are not starved.
  std::vector<IncidentId> Take(size_t count) {
    std::vector<IncidentId> ids;
    for (const auto& [turn, most] : {std::pair(1, size_t{1}), {0, count}, {1, count}}) {
      for (std::deque<IncidentId>& next = turns_[turn]; ids.size() < most && !next.empty();
           next.pop_front())
        waiting_.erase(ids.emplace_back(next.front()));
    }
    return ids;
  }

  bool empty() const { return waiting_.empty(); }

 private:
  std::unordered_set<IncidentId> waiting_;
  std::array<std::deque<IncidentId>, 2> turns_;
};

}  // namespace beaconwatch::correlator
