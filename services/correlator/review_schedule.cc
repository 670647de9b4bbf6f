#include "services/correlator/review_schedule.h"

namespace beaconwatch::correlator {

void ReviewSchedule::Set(IncidentId id, engine::Due due) {
  if (due.time == absl::InfiniteFuture()) return Erase(id);
  const auto [known, is_new] = by_id_.try_emplace(id);
  if (is_new && by_id_.size() > kMostScheduled) {
    by_id_.erase(known);
    return;
  }
  // Too early costs only a review, and spares moving it for every burst.
  if (!is_new && known->second.receiver == due.receiver && known->second.time <= due.time) {
    due.time = known->second.time;
  } else {
    if (!is_new) Unlist(id, known->second);
    by_receiver_[due.receiver].emplace(due.time, id);
  }
  known->second = std::move(due);
}

void ReviewSchedule::Unlist(IncidentId id, const engine::Due& due) {
  const auto listed = by_receiver_.find(due.receiver);
  listed->second.erase({due.time, id});
  if (listed->second.empty()) by_receiver_.erase(listed);
}

void ReviewSchedule::Erase(IncidentId id) {
  const auto known = by_id_.find(id);
  if (known == by_id_.end()) return;
  Unlist(id, known->second);
  by_id_.erase(known);
}

std::vector<std::string> ReviewSchedule::Receivers() const {
  std::vector<std::string> receivers;
  receivers.reserve(by_receiver_.size());
  for (const auto& [receiver, listed] : by_receiver_) receivers.push_back(receiver);
  return receivers;
}

std::vector<IncidentId> ReviewSchedule::TakeDue(const std::map<std::string, absl::Time>& clocks,
                                                size_t count) {
  std::vector<IncidentId> ids;
  for (const auto& [receiver, now] : clocks) {
    const auto listed = by_receiver_.find(receiver);
    if (listed == by_receiver_.end()) continue;
    for (const auto& [time, id] : listed->second) {
      if (time >= now || ids.size() == count) break;
      ids.push_back(id);
    }
  }
  for (const IncidentId id : ids) Erase(id);
  return ids;
}

std::vector<std::pair<int, IncidentId>> ReviewSchedule::NextVessels(size_t count) {
  std::vector<std::pair<int, IncidentId>> vessels;
  for (auto next = by_id_.upper_bound(vessels_watched_through_);
       next != by_id_.end() && vessels.size() < count; ++next) {
    for (const int mmsi : next->second.mmsis) vessels.emplace_back(mmsi, next->first);
  }
  vessels_watched_through_ = vessels.empty() ? 0 : vessels.back().second;
  return vessels;
}

void ReviewSchedule::NoteVessel(IncidentId id, absl::Time reported, absl::Duration silent_after) {
  const auto known = by_id_.find(id);
  if (known == by_id_.end() || reported <= known->second.vessel_reported) return;
  engine::Due due = known->second;
  due.vessel_reported = reported;
  due.time = std::min(due.time, reported + silent_after);
  Set(id, std::move(due));
}

}  // namespace beaconwatch::correlator
