// Officers' corrections of an incident: making and undoing them, and what they rule out. Pure
// functions of their arguments.
#pragma once

#include <string>

#include "decoder/position.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch {

// Each changes the record as far as can be done without its observations, and leaves the rest owed.
absl::StatusOr<v1::Event> Act(const v1::CorrectIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record);
absl::StatusOr<v1::Event> Act(const v1::UndoCorrectionRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record);

// The other incident's id, if it is a correction of two; or else empty.
inline const std::string& CounterpartIn(const v1::Correction& correction) {
  return correction.has_related_id() ? correction.related_id() : correction.unrelated_id();
}
// Gives the other incident its side of such a correction of `own_id`, or takes that away.
v1::Event MirrorCorrection(v1::Correction correction, const std::string& own_id, bool undone,
                           const v1::Signature& by, v1::IncidentRecord& other);

// The latest correction that enters a position, or null.
const v1::Correction* EnteredPositionOf(const v1::Incident& incident);
bool IsRejected(const v1::Incident& incident, const Position& place, v1::Source source);
bool IsRejected(const v1::Incident& incident, const v1::Position& position);

}  // namespace beaconwatch
