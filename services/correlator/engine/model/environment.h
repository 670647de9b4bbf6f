// The interface through which the engine reads and writes everything outside itself.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "beaconwatch/v1/registry.pb.h"
#include "services/common/incidents/alert_location.h"
#include "services/common/incidents/incident_table.h"
#include "services/common/incidents/routing.h"
#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// The service gives the engine PostgreSQL and the registry behind this; `replay` and the tests give
// it memory. Calls take batches, so that the service needs few round trips.
class Environment {
 public:
  virtual ~Environment() = default;

  // The most incidents for which the costly searches, for near matches and nearby alerts and
  // vessels, are made at once. With more, alerts go out first and the reviews catch up.
  virtual size_t thorough_batch() const = 0;

  virtual std::vector<IncidentBrief> Find(const std::vector<std::string>& keys) = 0;
  virtual std::vector<v1::IncidentRecord> Load(const std::vector<IncidentId>& ids) = 0;
  // The distress incidents that are not closed and have been heard since then: the latest
  // kMostOpenSince of them.
  static constexpr int kMostOpenSince = 100;
  virtual std::vector<IncidentId> OpenSince(absl::Time time) = 0;
  // At least the alerts in these grid cells that have been heard since then.
  virtual std::vector<AlertLocation> AlertsIn(const std::vector<int>& cells, absl::Time since) = 0;
  // They stay where they are until Assign.
  virtual Observations ObservationsOf(const std::vector<IncidentId>& ids) = 0;
  virtual IncidentId NewId() = 0;
  // Makes these the incidents' observations. One that is given none has merged.
  virtual void Assign(const std::map<IncidentId, Observations>& members) = 0;
  // Gives events their time.
  virtual void Save(std::vector<IncidentChange> changes) = 0;

  // Nothing if the registry does not answer at once.
  virtual std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request) = 0;

  // Those that have been heard.
  virtual std::map<std::string, v1::VesselReport> Vessels(
      const std::vector<std::string>& mmsis) = 0;
  // At least the `count` nearest within `range_m` that have reported since `since` and are neither
  // moored nor aground. There may be others, in any order.
  virtual std::vector<v1::VesselReport> VesselsNear(const Position& place, double range_m,
                                                    absl::Time since, int count) = 0;

  // At least those with these keys.
  virtual std::multimap<std::string, v1::TestWindow> TestWindows(
      const std::vector<std::string>& keys) = 0;
  virtual const Routing& routing() = 0;
  // The time now, as each receiver would give it.
  virtual std::map<std::string, absl::Time> Clocks(const std::vector<std::string>& receivers) = 0;
};

}  // namespace beaconwatch::engine
