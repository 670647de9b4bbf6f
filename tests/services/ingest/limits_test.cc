#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "services/ingest/fair_queue.h"
#include "services/ingest/rate_limiter.h"

namespace beaconwatch::ingest {
namespace {

TEST(FairQueue, LanesTakeTurnsAndKeepTheirOrder) {
  FairQueue<int> queue;
  for (const int item : {1, 2, 3, 4}) queue.Push("noisy", item);
  queue.Push("quiet", 10);
  queue.Restore("noisy", queue.Pop());
  std::vector<int> taken;
  while (!queue.empty()) taken.push_back(queue.Pop());
  EXPECT_THAT(taken, ::testing::ElementsAre(10, 1, 2, 3, 4));
}

TEST(RateLimiter, AllowsFiveSecondsAtOnceAndThenTheRate) {
  RateLimiter rate_limiter(100);
  const absl::Time now = absl::FromUnixSeconds(1'760'000'000);
  EXPECT_EQ(rate_limiter.Take("a", 500, now), absl::ZeroDuration());
  EXPECT_EQ(rate_limiter.Take("a", 50, now), absl::Milliseconds(500));
  EXPECT_EQ(rate_limiter.Take("b", 1, now), absl::ZeroDuration());
  // A long quiet earns no more.
  EXPECT_EQ(rate_limiter.Take("a", 600, now + absl::Hours(1)), absl::Seconds(1));
}

}  // namespace
}  // namespace beaconwatch::ingest
