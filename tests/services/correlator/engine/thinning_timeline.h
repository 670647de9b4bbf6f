// A timeline that thins long incidents, and stores them as the service does: every observation in
// a row, and a history that says which are held.
#pragma once

#include <map>
#include <set>

#include "services/correlator/engine/history/stored_history.h"
#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {

class ThinningTimeline : public Timeline {
 public:
  // Forgets all that a correlator holds in memory.
  void Restart() { held_.clear(); }

  // As the leader does: first what needs nothing read back, and then the rest.
  void CorrelateAll() {
    urgent_ = true;
    CorrelateReceived(rules);
    urgent_ = false;
    deferred_count += deferred.size();
    if (!keep_deferred && !deferred.empty()) Correlate(std::exchange(deferred, {}), rules, *this);
  }

  // The ids of an incident's rows.
  std::set<int64_t> RowsOf(IncidentId id) {
    std::set<int64_t> ids;
    for (const auto& [heard, row] : rows_of_[id]) ids.insert(row);
    return ids;
  }
  size_t HeldOf(IncidentId id) { return held_[id].size(); }

  bool thins() const override { return true; }
  bool has_time_to_read_back() const override { return !urgent_; }
  void Defer(const Observation& observation, IncidentId /*id*/) override {
    deferred.push_back(observation);
  }

  Observations ObservationsOf(const Records& records) override {
    Observations observations;
    for (const auto& [id, record] : records) {
      if (!held_.contains(id)) held_[id] = ReadHeld(id, record);
      for (const Observation& observation : held_[id]) observations.push_back(&observation);
    }
    return observations;
  }

  void Assign(const std::map<IncidentId, Members>& members) override {
    std::map<IncidentId, std::vector<Observation>> copies;
    for (const auto& [id, own] : members) {
      for (const IncidentId absorbed : own.absorbed) {
        for (const int64_t row : RowsOf(absorbed)) Store(rows_.at(row), id);
      }
    }
    for (const auto& [id, own] : members) {
      bool taken_in = own.only_added && histories_.contains(id);
      std::vector<Observation>& copy = copies[id];
      for (const Observation* observation : own.held) {
        if (taken_in && observation->incident == 0)
          taken_in = TakesIn(histories_[id], *observation);
        Store(*observation, id);
        copy.emplace_back(*observation).incident = id;
      }
      for (const Observation* observation : own.left_out) Store(*observation, id);
      if (own.thinned && !taken_in)
        histories_[id] = HistoryOf(own.held, own.left_out, histories_[id]);
    }
    for (auto& [id, copy] : copies) held_[id] = std::move(copy);
  }

  StoredStretch ReadBack(IncidentId id, const Around& around) override {
    const auto& rows = rows_of_[id];
    std::vector<Observation> before;
    std::vector<Observation> after;
    const auto middle = rows.lower_bound({around.time, 0});
    for (auto next = std::reverse_iterator(middle);
         next != rows.rend() && next->first >= around.from && before.size() < around.most_before;
         ++next)
      before.push_back(rows_.at(next->second));
    for (auto next = middle;
         next != rows.end() && next->first <= around.to && after.size() < around.most_after; ++next)
      after.push_back(rows_.at(next->second));
    read_back_count += before.size() + after.size();
    return around.StretchOf(std::move(before), std::move(after));
  }

  bool keep_deferred = false;
  std::vector<Observation> deferred;
  size_t deferred_count = 0;
  size_t read_back_count = 0;

 private:
  void Store(const Observation& observation, IncidentId id) {
    Observation& row = rows_.try_emplace(observation.id, observation).first->second;
    rows_of_[row.incident].erase({row.heard, row.id});
    rows_of_[id].emplace(row.heard, row.id);
    row.incident = id;
    row.settled = false;
    row.span.reset();
  }

  std::vector<Observation> ReadHeld(IncidentId id, const v1::IncidentRecord& record) {
    const bool thinned = record.left_out().observation_count() > 0;
    const v1::History& history = histories_[id];
    std::set<int64_t> listed(history.open_ids().begin(), history.open_ids().end());
    for (const v1::History::Settled& settled : history.settled()) listed.insert(settled.id());
    std::vector<Observation> held;
    for (const auto& [heard, row] : rows_of_[id]) {
      if (!thinned || listed.contains(row) || TakesIn(history, rows_.at(row)))
        held.push_back(rows_.at(row));
    }
    if (thinned) ApplyHistory(history, held);
    EXPECT_EQ(held.size() + record.left_out().observation_count(),
              record.incident().observation_count());
    return held;
  }

  bool urgent_ = false;
  std::map<int64_t, Observation> rows_;
  std::map<IncidentId, std::set<std::pair<absl::Time, int64_t>>> rows_of_;
  std::map<IncidentId, v1::History> histories_;
  std::map<IncidentId, std::vector<Observation>> held_;
};

}  // namespace beaconwatch::engine
