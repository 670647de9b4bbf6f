// The alerts service: the gRPC API by which rescue centres read, watch and act on incidents.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::alerts {

ServiceSpec Spec();

}  // namespace beaconwatch::alerts
