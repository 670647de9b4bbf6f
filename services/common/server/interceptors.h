// gRPC interceptors: the metrics of every call, and authorization for the reflection service.
#pragma once

#include <grpcpp/grpcpp.h>

#include "services/common/server/grpc_server.h"

namespace beaconwatch {

void Intercept(const ServiceHost& host, grpc::ServerBuilder& builder);

}  // namespace beaconwatch
