// Ingest: takes what receivers hear, over gRPC and the line ports, and stores it.
#pragma once

#include "services/runtime/host.h"

namespace beaconwatch::ingest {

ServiceSpec Spec();

}  // namespace beaconwatch::ingest
