// Ingest's tables.
#pragma once

#include <vector>

#include "registry/base/sql.h"
#include "services/api/observations.h"

namespace beaconwatch::ingest {

struct Received {
  Arrival arrival;
  absl::Time at;  // By our clock.
};

// Returns, for each, whether it is an observation that was stored before.
std::vector<bool> Store(sql::Transaction& transaction, const std::vector<const Received*>& batch);

std::vector<v1::DecodedMessage> LatestRefusals(sql::Transaction& transaction);

}  // namespace beaconwatch::ingest
