// The table of receivers: when each was last heard, and its clock's offset.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "beaconwatch/v1/ingest.pb.h"
#include "services/common/database/sql.h"
#include "services/ingest/received.h"

namespace beaconwatch::ingest {

struct ReceiverActivity {
  absl::Time last;
  absl::Duration least_lag = absl::InfiniteDuration();
  std::optional<absl::Duration> clock_offset;  // The latest.
};
using ActivityByReceiver = std::map<std::string, ReceiverActivity>;

// A refusal does not count: a receiver that sends nothing else is as good as silent.
void NoteActivity(const Received& item, ActivityByReceiver& hearings);
// Leaves out those that add next to nothing to what was `stored` within the last second.
void DropRepeats(ActivityByReceiver& hearings, const ActivityByReceiver& stored);
void StoreActivity(sql::Transaction& transaction, const ActivityByReceiver& hearings);

// Those that have been heard or have a token, from the first name after `after`.
std::vector<v1::Receiver> ReceiversAfter(sql::Transaction& transaction, const std::string& after,
                                         size_t limit, absl::Duration clock_tolerance);
// False if none of that name has been heard.
bool ForgetReceiver(sql::Transaction& transaction, const std::string& name);

}  // namespace beaconwatch::ingest
