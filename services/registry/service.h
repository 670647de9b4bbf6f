// The registry service: the register of beacons, over gRPC.
#pragma once

#include "services/runtime/host.h"

namespace beaconwatch::registry {

ServiceSpec Spec();

}  // namespace beaconwatch::registry
