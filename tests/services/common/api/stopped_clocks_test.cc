#include "services/common/api/stopped_clocks.h"

#include <gtest/gtest.h>

namespace beaconwatch {
namespace {

constexpr absl::Time kBegin = absl::FromUnixSeconds(1'760'000'000);

TEST(StoppedClocks, KnowsOneThatIsUnsetOrHasStopped) {
  StoppedClocks clocks;
  const auto at = [](int second) { return kBegin + absl::Seconds(second); };
  EXPECT_TRUE(clocks.IsStopped("a", absl::FromUnixSeconds(946'684'805), at(0)));  // 2000-01-01
  EXPECT_FALSE(clocks.IsStopped("a", at(-3600), at(0)));
  EXPECT_FALSE(clocks.IsStopped("a", at(-3600), at(1)));
  EXPECT_FALSE(clocks.IsStopped("b", at(20), at(20)));  // Another receiver on the same feed.
  EXPECT_TRUE(clocks.IsStopped("a", at(-3600), at(50)));
  EXPECT_FALSE(clocks.IsStopped("a", at(-3599), at(100)));
}

TEST(StoppedClocks, TellsAStoppedClockFromAResend) {
  StoppedClocks clocks;
  const auto at = [](int second) { return kBegin + absl::Seconds(second); };
  clocks.NoteAcknowledged("a", at(0), at(0));
  EXPECT_FALSE(clocks.HasProvedStopped("a", at(0)));
  clocks.NoteAcknowledged("a", at(0), at(3));
  EXPECT_FALSE(clocks.HasProvedStopped("a", at(0)));
  clocks.NoteAcknowledged("a", at(0), at(50));
  EXPECT_TRUE(clocks.HasProvedStopped("a", at(0)));
  EXPECT_FALSE(clocks.HasProvedStopped("a", at(100)));
  EXPECT_FALSE(clocks.HasProvedStopped("b", at(0)));
}

TEST(StoppedClocks, KeepsABusyReceiverAmongManyNames) {
  StoppedClocks clocks;
  for (int i = 0; i < 30'000; ++i) {
    const absl::Time now = kBegin + absl::Seconds(i);
    EXPECT_FALSE(clocks.IsStopped(std::to_string(i), now, now));
    ASSERT_EQ(clocks.IsStopped("frozen", kBegin, now), i > 10);
  }
}

}  // namespace
}  // namespace beaconwatch
