// When each open incident is next due for review: its beacon would count as silent, or its vessel.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "services/correlator/engine/model/surroundings.h"

namespace beaconwatch::correlator {

// Kept in memory by the leader, which fills it by reviewing every open incident when it takes the
// lead. Not thread-safe.
class ReviewSchedule {
 public:
  // About 50 MB. Any more are noticed by the round of reviews, which is slower.
  static constexpr size_t kMostScheduled = 200'000;

  void Set(IncidentId id, engine::Due due);
  void Erase(IncidentId id);

  // Those by whose clocks any is due.
  std::vector<std::string> Receivers() const;
  // Takes out up to `count` that are due by these clocks.
  std::vector<IncidentId> TakeDue(const std::map<std::string, absl::Time>& clocks, size_t count);

  // The next few of the vessels that are watched, and in the end none, to begin again.
  std::vector<std::pair<int, IncidentId>> NextVessels(size_t count);
  // Brings the incident forward if this report is new to it and nothing were to follow it.
  void NoteVessel(IncidentId id, absl::Time reported, absl::Duration silent_after);

  size_t size() const { return by_id_.size(); }

 private:
  void Unlist(IncidentId id, const engine::Due& due);

  std::map<IncidentId, engine::Due> by_id_;
  std::map<std::string, std::set<std::pair<absl::Time, IncidentId>>> by_receiver_;
  IncidentId vessels_watched_through_ = 0;
};

}  // namespace beaconwatch::correlator
