#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "services/common/settings/addresses.h"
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

TEST(AllowList, GoesByPrefixInEitherFamily) {
  const AllowList list = AllowList::Parse("192.0.2.64/26, 198.51.100.7,2001:db8:8000::/33").value();
  for (const char* ip :
       {"192.0.2.64", "192.0.2.127", "::ffff:192.0.2.100", "198.51.100.7", "2001:db8:ffff::1"})
    EXPECT_TRUE(list.Allows(ip)) << ip;
  for (const char* ip : {"192.0.2.63", "192.0.2.128", "198.51.100.6", "2001:db8:7fff::1",
                         "127.0.0.1", "::c000:240", ""})
    EXPECT_FALSE(list.Allows(ip)) << ip;
  EXPECT_TRUE(AllowList::Parse("0.0.0.0/0")->Allows("203.0.113.9"));
  EXPECT_FALSE(AllowList::Parse("0.0.0.0/0")->Allows("2001:db8::1"));
  for (const char* bad : {"192.0.2.0/33", "192.0.2", "host.example", "192.0.2.0/", "::/-1"})
    EXPECT_FALSE(AllowList::Parse(bad).ok()) << bad;
}

TEST(Addresses, OnlyLoopbackIsLoopback) {
  for (const char* address : {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1"})
    EXPECT_TRUE(IsLoopback(address)) << address;
  for (const char* address : {"0.0.0.0:1", "[::]:1", ":1", "127.0.0.1.example:1", "192.0.2.1:1"})
    EXPECT_FALSE(IsLoopback(address)) << address;
  EXPECT_EQ(DialledAs("[::]:4060"), "127.0.0.1:4060");
}

}  // namespace
}  // namespace beaconwatch::ingest
