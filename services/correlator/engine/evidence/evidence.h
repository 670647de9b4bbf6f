// Raises the flags that depend on more than an incident's own observations, and sets its urgency.
// Pure functions of their arguments.
#pragma once

#include <optional>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/incident_table.h"
#include "services/common/incidents/rules.h"
#include "services/correlator/engine/model/surroundings.h"

namespace beaconwatch::engine {

struct EvidenceContext {
  absl::Time now;      // By the clock of the receiver that last heard the beacon.
  bool drill = false;  // Whether the beacon is among those chosen for drills.
  std::vector<IncidentBrief> same_beacon;    // Other incidents.
  std::vector<IncidentBrief> same_identity;  // Those, and any other with its self-ID.
  std::vector<IncidentBrief> same_vessel;
  std::vector<IncidentBrief> security_alerts;  // Those of them that are ship security alerts.
  std::vector<v1::TestWindow> tests;           // Announced for this beacon.
};

// Sets `silent` and the state, and clears the acknowledgement or closure if the beacon has started
// again since. Call it first, as other incidents' evidence depends on this one's state.
void UpdateState(absl::Time now, const Rules& rules, v1::IncidentRecord& record);

// Sets the flags, `possible_false_alert`, `urgent`, `related_ids` and `delivered`. The incident's
// registration, vessel and nearby alerts must be in place.
void EvaluateEvidence(const EvidenceContext& context, const Rules& rules,
                      v1::IncidentRecord& record);

// The parts of EvaluateEvidence. Each adds flags.
void Reconcile(v1::IncidentRecord& record);
void WeighVessel(absl::Time now, const Rules& rules, v1::IncidentRecord& record);

// When the passing of time alone would next change it: by the beacon's silence or its vessel's.
Due NextReviewOf(const v1::IncidentRecord& record, absl::Time now, const Rules& rules);

bool RaisesUrgency(const v1::Flagged& flag);

// Whether the incident is a vessel's text, and not a beacon's alert.
inline bool IsFromVessel(const v1::Incident& incident) {
  return incident.hex_id().empty() && incident.self_id().empty() &&
         !incident.has_control_centre_alert();
}

}  // namespace beaconwatch::engine
