// The notifier service: posts incidents to recipients, and keeps the list of them.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::notifier {

ServiceSpec Spec();

}  // namespace beaconwatch::notifier
