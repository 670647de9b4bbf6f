// Works out a position's age and search radius. An incident is stored with the radius at the time
// of its fix, and both are brought up to date whenever it is shown.
#pragma once

#include "absl/time/time.h"
#include "beaconwatch/v1/incident.pb.h"

namespace beaconwatch {

// For an incident as it is stored, with a position.
double SearchRadiusM(const v1::Incident& incident, absl::Time time);

// Sets `position_age_s` and `search_radius_m` of a stored incident, if it has a position.
void AgePosition(absl::Time now, v1::Incident& incident);

}  // namespace beaconwatch
