// When each receiver was last heard, and what its clock said.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "beaconwatch/v1/ingest.pb.h"
#include "services/common/database/sql.h"
#include "services/ingest/received.h"

namespace beaconwatch::ingest {

struct Hearing {
  absl::Time last;
  absl::Duration least_lag = absl::InfiniteDuration();
  std::optional<absl::Duration> clock_offset;  // The latest.
};
using Hearings = std::map<std::string, Hearing>;

// A refusal does not count: a receiver that sends nothing else is as good as silent.
void NoteHearing(const Received& item, Hearings& hearings);
// Leaves out those that add next to nothing to what was `stored` within the last second.
void DropRepeats(Hearings& hearings, const Hearings& stored);
void StoreHearings(sql::Transaction& transaction, const Hearings& hearings);

// Those that have been heard or have a token, from the first name after `after`.
std::vector<v1::Receiver> ReceiversAfter(sql::Transaction& transaction, const std::string& after,
                                         size_t limit, absl::Duration clock_tolerance);
// False if none of that name has been heard.
bool ForgetReceiver(sql::Transaction& transaction, const std::string& name);

}  // namespace beaconwatch::ingest
