// Weighs an incident against what else is known. Pure functions of their arguments.
#pragma once

#include <optional>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/incident_table.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

struct Circumstances {
  absl::Time now;                      // By the clock of the receiver that last heard the beacon.
  bool drill = false;                  // Whether the beacon is among those chosen for drills.
  std::vector<Outline> same_beacon;    // Other incidents.
  std::vector<Outline> same_identity;  // Those, and any other with its self-ID.
  std::vector<Outline> same_vessel;
  std::vector<Outline> security_alerts;  // Those of them that are ship security alerts.
  std::vector<v1::TestWindow> tests;     // Announced for this beacon.
};

// Sets `silent`, voids an acknowledgement or a closing that the beacon has overtaken, and sets the
// state. Comes first, as other incidents are judged by this one's state.
void UpdateState(absl::Time now, const Rules& rules, v1::IncidentRecord& record);

// Sets the flags, `possible_false_alert`, `urgent`, `related_ids` and `delivered`. The incident's
// registration, vessel and nearby alerts must be in place.
void Judge(const Circumstances& circumstances, const Rules& rules, v1::IncidentRecord& record);

// The parts of Judge. Each adds flags.
void Reconcile(v1::IncidentRecord& record);
void WeighVessel(absl::Time now, const Rules& rules, v1::IncidentRecord& record);

bool RaisesUrgency(const v1::Flagged& flag);

// Whether the incident is a vessel's text, and not a beacon's alert.
inline bool IsFromVessel(const v1::Incident& incident) {
  return incident.hex_id().empty() && incident.self_id().empty();
}

}  // namespace beaconwatch::engine
