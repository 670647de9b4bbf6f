// Alerts: what rescue centres read, watch and act on.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::alerts {

ServiceSpec Spec();

}  // namespace beaconwatch::alerts
