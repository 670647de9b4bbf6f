// The table of announced tests: times during which a beacon is expected to transmit.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/incident.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::alerts {

// Validates the window, stores it, and returns it as stored.
absl::StatusOr<v1::TestWindow> AnnounceTest(sql::Transaction& transaction, const std::string& actor,
                                            v1::TestWindow window);

}  // namespace beaconwatch::alerts
