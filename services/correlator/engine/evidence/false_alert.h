// Whether an incident's evidence adds up to a possible false alert.
#pragma once

#include "beaconwatch/v1/incident.pb.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

// It takes evidence for, and none against. The flags and `urgent` must be set.
bool IsPossibleFalseAlert(const v1::Incident& incident, const Rules& rules);

}  // namespace beaconwatch::engine
