// Puts a position that an officer has entered before the service's own.
#pragma once

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

// The service's position becomes a candidate. It conflicts only if it has moved since the officer
// overruled it, as that is news to them. Call it once every other position has been weighed.
void TakeEnteredPosition(const Rules& rules, v1::Incident& incident, v1::Facts& facts);

}  // namespace beaconwatch::engine
