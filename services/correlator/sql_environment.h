// The engine's Environment for the running service: PostgreSQL and the registry service.
#pragma once

#include <string>
#include <vector>

#include "services/correlator/engine/model/environment.h"
#include "services/correlator/incident_cache.h"
#include "services/correlator/key_cache.h"
#include "services/correlator/locating_queue.h"
#include "services/correlator/observation_table.h"
#include "services/correlator/registry_client.h"
#include "services/correlator/review_schedule.h"

namespace beaconwatch::correlator {

// What the leader keeps from one transaction to the next, to save reading it again.
struct LeaderCache {
  IncidentCache incidents;
  KeyCache keys;
  ReviewSchedule schedule;
  LocatingQueue to_locate;
  Routing routing;
  std::string routing_version = "unread";
};

// Lasts for one transaction. It queues the taking of the right to write incidents, and must not be
// used until the transaction has been flushed.
class SqlEnvironment final : public engine::Environment {
 public:
  struct Options {
    size_t thorough_batch = 32;
    bool reads_back = true;
  };
  // What the transaction has done, to be counted once it has committed.
  struct Outcome {
    std::vector<IncidentChange> announced;  // Saved with an event or a new fault.
    std::vector<int64_t> deferred;
    size_t read_back = 0;
  };

  SqlEnvironment(sql::Transaction& transaction, RegistryClient& registry, LeaderCache& cache);

  // Queues the last of its writes.
  Outcome Finish();
  const std::vector<int64_t>& deferred() const { return outcome_.deferred; }
  // Saves asking for a clock that has been read with something else.
  void NoteClock(const std::string& receiver, absl::Time now) { clocks_[receiver] = now; }

  size_t thorough_batch() const override { return options.thorough_batch; }
  std::vector<IncidentBrief> Find(const std::vector<std::string>& keys) override;
  std::vector<v1::IncidentRecord> Load(const std::vector<IncidentId>& ids) override;
  std::vector<IncidentId> OpenSince(absl::Time time) override;
  engine::Observations ObservationsOf(const engine::Records& records) override {
    return observations_.ObservationsOf(records);
  }
  IncidentId NewId() override { return table_.NewId(); }
  void Assign(const std::map<IncidentId, Members>& members) override {
    observations_.Assign(members);
  }
  void Save(std::vector<IncidentChange> changes) override;
  void Schedule(IncidentId id, engine::Due&& due) override {
    cache_.schedule.Set(id, std::move(due));
  }
  uint64_t orbits_revision() const override { return orbits_revision_; }
  void AskToLocate(IncidentId id, bool urgent) override { cache_.to_locate.Add(id, urgent); }
  bool thins() const override { return true; }
  bool has_time_to_read_back() const override { return options.reads_back; }
  void Defer(const engine::Observation& observation, IncidentId id) override;
  engine::StoredStretch ReadBack(IncidentId id, const engine::Around& around) override;
  std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request) override {
    return registry_.Match(request);
  }
  engine::Surroundings Survey(const engine::Inquiry& inquiry) override;
  const Routing& routing() override;
  std::map<std::string, absl::Time> Clocks(const std::vector<std::string>& receivers) override;

  Options options;

 private:
  // Queues the reading of what the caches lack for these keys. Returns whether there is any.
  bool QueueKeys(const std::vector<std::string>& keys);
  std::vector<IncidentBrief> CachedUnder(const std::vector<std::string>& keys) const;
  void QueueAlerts(const engine::Inquiry& inquiry, std::vector<AlertLocation>& alerts);

  sql::Transaction& sql_;
  RegistryClient& registry_;
  LeaderCache& cache_;
  IncidentTable table_;
  ObservationTable observations_;
  std::string routing_version_;
  uint64_t orbits_revision_ = 0;
  bool any_test_window_ = true;
  std::map<std::string, std::optional<absl::Time>> clocks_;
  std::vector<IncidentId> deferred_for_;
  Outcome outcome_;
};

}  // namespace beaconwatch::correlator
