// The metrics that ingest reads from the database: the receivers, and the correlator's backlog,
// which must be visible even when no correlator runs.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::ingest {

void AddSamplers(const ServiceHost& host);

}  // namespace beaconwatch::ingest
