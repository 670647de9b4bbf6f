// The table of satellites' orbital elements.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/correlator.pb.h"
#include "decoder/location/orbits.h"
#include "services/common/database/sql.h"

namespace beaconwatch::correlator {

// Stores all the sets in the text, or none. Of each satellite the latest few are kept.
absl::StatusOr<v1::PutOrbitsResponse> PutOrbits(sql::Transaction& transaction,
                                                const std::string& text);
// Each satellite's latest set, by number.
std::vector<v1::Orbit> LatestOrbits(sql::Transaction& transaction);
absl::Status DeleteOrbits(sql::Transaction& transaction, uint32_t satellite);

location::Orbits AllOrbits(sql::Transaction& transaction);

}  // namespace beaconwatch::correlator
