// The correlator: turns stored observations into incidents. One process leads; others stand by.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::correlator {

ServiceSpec Spec();

}  // namespace beaconwatch::correlator
