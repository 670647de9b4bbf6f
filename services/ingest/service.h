// Ingest: takes what receivers hear, over gRPC and the line ports, and stores it.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::ingest {

ServiceSpec Spec();

}  // namespace beaconwatch::ingest
