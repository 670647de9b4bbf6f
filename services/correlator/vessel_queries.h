// The correlator's queries on vessels. Each is queued, and fills its result with the next trip.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "services/common/database/sql.h"
#include "services/correlator/engine/model/surroundings.h"
#include "services/correlator/key_cache.h"

namespace beaconwatch::correlator {

void QueueVessels(sql::Transaction& transaction, const std::vector<std::string>& mmsis,
                  std::map<std::string, v1::VesselReport>& reports);

// The engine will ask whether they are in trouble themselves, so `keys` is given the answer for
// each that has never had an incident.
void QueueVesselsNear(sql::Transaction& transaction, const engine::VesselSearch& search,
                      KeyCache& keys, std::vector<v1::VesselReport>& reports);

}  // namespace beaconwatch::correlator
