// The queue of observations waiting to be correlated, with the retry and setting aside of those
// that fail.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "beaconwatch/v1/correlator.pb.h"
#include "services/common/database/sql.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch::correlator {

struct Waiting {
  int64_t id;
  int tries;
  std::string body;  // An Observation, as a column.
};

struct WaitingBatch {
  std::vector<Waiting> waiting;              // In order of id.
  std::map<std::string, absl::Time> clocks;  // The time now by their receivers, if it was read.
};

// Each of these fills the batch with the next round trip.
// Each receiver that has any waiting gets an equal share. Those that are deferred get none.
void QueueNextWaiting(sql::Transaction& transaction, size_t most, WaitingBatch& batch);
// Some minutes' worth of the deferred ones, for the next incident after `cursor`, which moves on.
void QueueNextDeferred(sql::Transaction& transaction, IncidentId& cursor, WaitingBatch& batch);
// Those of them that are still waiting.
void QueueStillWaiting(sql::Transaction& transaction, const std::vector<int64_t>& ids,
                       WaitingBatch& batch);

// Each observation waits until there is time to read back the past of its incident.
void QueueDeferral(sql::Transaction& transaction, const std::vector<int64_t>& ids,
                   const std::vector<IncidentId>& incidents);

// After a failure, whether an error or the death of the process, some observation in the batch may
// be its cause. This chooses which to try next and counts a try against each; commit that before
// trying them. Each failure narrows the choice, until one that keeps failing alone is set aside.
struct RetryPlan {
  std::vector<int64_t> to_try;
  std::vector<int64_t> set_aside;
};
RetryPlan PlanRetry(sql::Transaction& transaction, const std::vector<Waiting>& batch);

void DescribeQueue(sql::Transaction& transaction, v1::GetStatusResponse& status);
// Returns how many were set aside, and are waiting again.
size_t RetrySetAside(sql::Transaction& transaction);

}  // namespace beaconwatch::correlator
