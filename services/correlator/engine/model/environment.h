// The interface through which the engine reads and writes everything outside itself.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "beaconwatch/v1/registry.pb.h"
#include "services/common/incidents/incident_table.h"
#include "services/common/incidents/routing.h"
#include "services/correlator/engine/model/observation.h"
#include "services/correlator/engine/model/stretch.h"
#include "services/correlator/engine/model/surroundings.h"

namespace beaconwatch::engine {

using Records = std::map<IncidentId, v1::IncidentRecord>;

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
  // Those that are held, which is all of an incident's unless it has been thinned. They stay where
  // they are until Assign.
  virtual Observations ObservationsOf(const Records& records) = 0;
  virtual IncidentId NewId() = 0;

  struct Members {
    Observations held;              // None, if the incident has merged into another.
    Observations left_out;          // Its own too, but from now on not held.
    std::vector<int64_t> moved_in;  // The ids of those held that were not its own, but say so.
    // The thinned incidents that have merged into it, whose left-out observations are now its own.
    std::vector<IncidentId> absorbed;
    // Whether `held` is just what ObservationsOf gave for it, and new observations.
    bool only_added = false;
    bool thinned = false;  // Whether any are left out, now or from before.
  };
  virtual void Assign(const std::map<IncidentId, Members>& members) = 0;
  // Gives events their time.
  virtual void Save(std::vector<IncidentChange> changes) = 0;
  // For each incident that has been brought up to date, whether or not it has changed.
  virtual void Schedule(IncidentId /*id*/, Due&& /*due*/) {}

  // Whether long incidents are thinned. If not, the three calls that follow are never made.
  virtual bool thins() const { return false; }
  // Not while new alerts may be waiting. An observation that needs it is then deferred.
  virtual bool has_time_to_read_back() const { return true; }
  // It must be correlated later, when there is time to read back this incident's past.
  virtual void Defer(const Observation& /*observation*/, IncidentId /*id*/) {}

  virtual StoredStretch ReadBack(IncidentId /*id*/, const Around& around) {
    return around.StretchOf({}, {});
  }

  // Rises with every change to the orbits.
  virtual uint64_t orbits_revision() const { return 0; }
  // The incident's measurements have not been solved. It is urgent if it has nothing else to go by.
  virtual void AskToLocate(IncidentId /*id*/, bool /*urgent*/) {}

  // Nothing if the registry does not answer at once.
  virtual std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request) = 0;

  virtual Surroundings Survey(const Inquiry& inquiry) = 0;
  virtual const Routing& routing() = 0;
  // The time now, as each receiver would give it. The empty name is the service's own clock.
  virtual std::map<std::string, absl::Time> Clocks(const std::vector<std::string>& receivers) = 0;
};

}  // namespace beaconwatch::engine
