// What ingest reports from the database: the receivers, and the correlator's backlog, which must
// be seen when no correlator runs.
#pragma once

#include "services/common/server/grpc_server.h"

namespace beaconwatch::ingest {

void AddSamplers(const Host& host);

}  // namespace beaconwatch::ingest
