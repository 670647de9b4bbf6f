// The engine's Environment for the running service: PostgreSQL and the registry service.
#pragma once

#include <string>
#include <vector>

#include "services/correlator/engine/model/environment.h"
#include "services/correlator/key_cache.h"
#include "services/correlator/observation_cache.h"
#include "services/correlator/registry_client.h"

namespace beaconwatch::correlator {

// What the leader keeps from one transaction to the next, to save reading it again.
struct LeaderCache {
  ObservationCache observations;
  KeyCache keys;
  Routing routing;
  std::string routing_version = "unread";
};

// Lasts for one transaction, and takes the right to write incidents for it.
class SqlEnvironment final : public engine::Environment {
 public:
  SqlEnvironment(sql::Transaction& transaction, RegistryClient& registry, LeaderCache& cache);

  // What has been saved with an event or a new fault.
  std::vector<IncidentChange> TakeAnnounced() { return std::move(announced_); }

  size_t thorough_batch() const override { return 32; }
  std::vector<IncidentBrief> Find(const std::vector<std::string>& keys) override;
  std::vector<v1::IncidentRecord> Load(const std::vector<IncidentId>& ids) override {
    return table_.Load(ids);
  }
  std::vector<IncidentId> OpenSince(absl::Time time) override;
  std::vector<AlertLocation> AlertsIn(const std::vector<int>& cells, absl::Time since) override;
  engine::Observations ObservationsOf(const std::vector<IncidentId>& ids) override;
  IncidentId NewId() override { return table_.NewId(); }
  void Assign(const std::map<IncidentId, engine::Observations>& members) override;
  void Save(std::vector<IncidentChange> changes) override;
  std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request) override {
    return registry_.Match(request);
  }
  std::map<std::string, v1::VesselReport> Vessels(const std::vector<std::string>& mmsis) override;
  std::vector<v1::VesselReport> VesselsNear(const Position& place, double range_m, absl::Time since,
                                            int count) override;
  std::multimap<std::string, v1::TestWindow> TestWindows(
      const std::vector<std::string>& keys) override;
  const Routing& routing() override;
  std::map<std::string, absl::Time> Clocks(const std::vector<std::string>& receivers) override;

 private:
  std::vector<v1::VesselReport> VesselsInCells(const Position& place, double range_m,
                                               absl::Time since, int count);

  sql::Transaction& sql_;
  IncidentTable table_;
  RegistryClient& registry_;
  LeaderCache& cache_;
  OutlinesById outlines_;  // Read since the last save.
  bool routing_checked_ = false;
  std::vector<IncidentChange> announced_;
};

}  // namespace beaconwatch::correlator
