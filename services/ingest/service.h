// The ingest service: takes receivers' messages over gRPC and the line ports, and stores them.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::ingest {

ServiceSpec Spec();

}  // namespace beaconwatch::ingest
