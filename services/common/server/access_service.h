// AccessService, which every process serves beside its own.
#pragma once

#include <memory>

#include "services/common/server/grpc_server.h"

namespace beaconwatch {

std::unique_ptr<grpc::Service> MakeAccessService(const ServiceHost& host);

}  // namespace beaconwatch
