// The engine's Environment in memory, with a clock that the caller sets: for `replay`, and for
// tests.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "registry/records.h"
#include "services/common/api/observations.h"
#include "services/correlator/engine/incident_index.h"
#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Not thread-safe, but for the calls that only read, which are all that Enrich makes.
class MemoryEnvironment : public Environment {
 public:
  // Does what ingest does: keeps an observation once, and a vessel's latest report.
  void Receive(const Arrival& arrival);
  void Receive(const Traffic& traffic);
  // Does what the correlator does with the observations received since the last call.
  void CorrelateReceived(const Rules& rules);

  void set_now(absl::Time now) { now_ = now; }
  // Is given each event as it is saved.
  void set_subscriber(std::function<void(const IncidentChange&)> subscriber) {
    subscriber_ = std::move(subscriber);
  }
  void AnnounceTest(const std::string& key, const v1::TestWindow& window) {
    tests_.emplace(key, window);
  }
  registry::MemoryRecords& registrations() { return registrations_; }
  IncidentIndex& index() { return index_; }
  Routing& centres() { return routing_; }
  // With those that have merged.
  const std::map<IncidentId, v1::IncidentRecord>& incidents() const { return incidents_; }

  const Observations& MembersOf(IncidentId id) { return members_[id]; }

  size_t thorough_batch() const override { return SIZE_MAX; }
  std::vector<IncidentBrief> Find(const std::vector<std::string>& keys) override {
    return index_.Find(keys);
  }
  std::vector<v1::IncidentRecord> Load(const std::vector<IncidentId>& ids) override;
  std::vector<IncidentId> OpenSince(absl::Time time) override;
  Observations ObservationsOf(const Records& records) override;
  IncidentId NewId() override { return ++last_id_; }
  void Assign(const std::map<IncidentId, Members>& members) override;
  void Save(std::vector<IncidentChange> changes) override;
  std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request) override;
  Surroundings Survey(const Inquiry& inquiry) override;
  const Routing& routing() override { return routing_; }
  std::map<std::string, absl::Time> Clocks(const std::vector<std::string>& receivers) override;

 private:
  std::vector<v1::VesselReport> VesselsNear(const VesselSearch& search) const;

  absl::Time now_;
  std::function<void(const IncidentChange&)> subscriber_;
  registry::MemoryRecords registrations_;
  Routing routing_;
  std::multimap<std::string, v1::TestWindow> tests_;

  std::unordered_set<std::string> fingerprints_;
  std::vector<std::vector<Observation>> batches_ = {{}};  // The last is still being received.
  std::unordered_map<IncidentId, Observations> members_;
  std::map<IncidentId, v1::IncidentRecord> incidents_;
  IncidentIndex index_;
  IncidentId last_id_ = 0;
  std::unordered_map<int, VesselNews> vessels_;
  std::unordered_map<int, std::map<int, const VesselNews::Report*>> by_cell_;
};

}  // namespace beaconwatch::engine
