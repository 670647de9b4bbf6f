// What is done around every call: counting it, and guarding reflection, whose handler is gRPC's.
#pragma once

#include <grpcpp/grpcpp.h>

#include "services/common/server/grpc_server.h"

namespace beaconwatch {

void Intercept(const Host& host, grpc::ServerBuilder& builder);

}  // namespace beaconwatch
