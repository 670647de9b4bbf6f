// What ingest reports from the database: the receivers, and the correlator's backlog, which must
// be seen when no correlator runs.
#pragma once

#include "services/runtime/host.h"

namespace beaconwatch::ingest {

void AddSamplers(const Host& host);

}  // namespace beaconwatch::ingest
