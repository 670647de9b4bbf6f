// The registry service: the register of beacons, over gRPC.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::registry {

ServiceSpec Spec();

}  // namespace beaconwatch::registry
