// Decides whether a change to an incident needs an event for subscribers, and writes its text.
#pragma once

#include <optional>

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

// The event for the change from `before`, which is empty for a new incident; or nothing, for bursts
// that only repeat what subscribers know. Notes in `after` what they have then been told. The event
// has no time yet, and no personal data.
std::optional<v1::Event> MakeEvent(const v1::IncidentRecord& before, const Rules& rules,
                                   v1::IncidentRecord& after);

}  // namespace beaconwatch::engine
