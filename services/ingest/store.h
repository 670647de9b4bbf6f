// Writes observations, vessels and refusals to their tables, with the deduplication of resends.
#pragma once

#include <map>
#include <vector>

#include "services/common/database/sql.h"
#include "services/ingest/receivers.h"

namespace beaconwatch::ingest {

// By the commit, it has set for each whether it is an observation that was stored before. `noted`
// is kept from one batch to the next, and spares writing a busy receiver's row in each; clear it
// after a failure.
void Store(sql::Transaction& transaction, const std::vector<const Received*>& batch,
           ActivityByReceiver& noted, std::vector<bool>& duplicate);

// The part of that which notes when each receiver was heard from.
void StoreHearings(sql::Transaction& transaction, const std::vector<const Received*>& batch,
                   ActivityByReceiver& noted);

void StoreVessels(sql::Transaction& transaction, const std::map<int, VesselNews>& vessels);

std::vector<v1::DecodedMessage> LatestRefusals(sql::Transaction& transaction);

}  // namespace beaconwatch::ingest
