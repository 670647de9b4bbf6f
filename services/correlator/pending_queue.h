// The queue of observations waiting to be correlated, with the retry and setting aside of those
// that fail.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "beaconwatch/v1/correlator.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::correlator {

struct Waiting {
  int64_t id;
  int tries;
  std::string body;  // An Observation, as a column.
};

// A batch in order of id, in which each receiver that has any waiting gets an equal share.
std::vector<Waiting> NextWaiting(sql::Transaction& transaction);
// Those of them that are still waiting.
std::vector<Waiting> StillWaiting(sql::Transaction& transaction, const std::vector<int64_t>& ids);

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
