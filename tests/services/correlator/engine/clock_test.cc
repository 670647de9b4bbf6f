#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

TEST(Clocks, ASlowClockCannotKeepAnIncidentClosed) {
  // Dated before the activation, and within it.
  for (const double dated : {-3600, 125}) {
    Timeline t;
    for (int second = 0; second <= 300; second += 50) t.Deliver(second, second, Burst());
    t.Close(v1::OUTCOME_FALSE_ALERT);
    t.Deliver(350, dated, Burst(), "slow");
    EXPECT_EQ(t.Only().state(), v1::STATE_OPEN) << dated;
    EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_REOPENED);
    EXPECT_THAT(Detail(t.Only(), v1::FLAG_DOUBTFUL_TIME), ::testing::HasSubstr("slow's"));
    t.Close(v1::OUTCOME_FALSE_ALERT);
    t.WaitUntil(360);
    EXPECT_EQ(t.Only().state(), v1::STATE_CLOSED);
    t.Deliver(400, dated + 50, Burst(), "slow");
    EXPECT_EQ(t.Only().state(), v1::STATE_OPEN) << dated;
  }
}

TEST(Clocks, ALateCopyOfAKnownBurstIsNoNews) {
  Timeline t;
  for (const int second : {0, 50, 100}) t.Deliver(second, second, Burst());
  t.WaitUntil(110);
  t.Close(v1::OUTCOME_RESCUED);
  for (const double dated : {-0.5, 49.5, 100.5})
    t.Deliver(5000 + dated / 100, dated, Burst(), "backlog");
  EXPECT_EQ(t.Only().state(), v1::STATE_CLOSED);
}

TEST(Clocks, ASlowClockCannotKeepAnIncidentCancelled) {
  Timeline t;
  t.Deliver(0, 0, SecondGeneration(kHere));
  t.Acknowledge();
  t.Cancel(20, kHere, 0);
  t.Deliver(41, 10, SecondGeneration(kHere));  // Its own receiver's, a little late.
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
  t.Deliver(50, 50 - 3600, SecondGeneration(kHere), "slow");
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_FALSE(t.Only().possible_false_alert());
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_REOPENED);
  t.Cancel(60, kHere, 0);
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
}

TEST(Clocks, NorCanOneThatIsWithinTheTolerance) {
  Timeline t;
  t.Deliver(0, 0, SecondGeneration(kHere));
  t.Cancel(20, kHere, 0);
  t.Acknowledge();
  t.Deliver(42, 0.5, SecondGeneration(kHere), "a late copy");
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
  t.Deliver(45, 15, SecondGeneration(kHere), "30 s slow");
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_REOPENED);
}

TEST(Clocks, ASlowClockEndsASilenceAndKeepsItOff) {
  Timeline t;
  t.Deliver(0, 0, Burst());
  t.Acknowledge();
  t.WaitUntil(1000);
  ASSERT_EQ(t.Only().state(), v1::STATE_SILENT);
  for (int second = 1000; second <= 3000; second += 50) {
    t.Deliver(second, second - 7200, Burst(), "slow");
    ASSERT_EQ(t.Only().state(), v1::STATE_OPEN) << second;
  }
  EXPECT_EQ(std::count_if(t.told.begin(), t.told.end(),
                          [](const IncidentChange& change) {
                            return change.event->type() == v1::Event::TYPE_REOPENED;
                          }),
            1);
  t.WaitUntil(3901);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
}

TEST(Clocks, ABacklogsOldPositionIsNotShownAsTheLatest) {
  Timeline t;
  t.Deliver(3600, 3600, Burst(Position{0, 10.04}));
  t.Deliver(3610, 0, Burst(kHere), "backlog");
  EXPECT_NEAR(t.Only().position().longitude_deg(), 10.04, 1e-6);
}

TEST(Clocks, AnOldLogIsTakenAtItsWordInAnyOrder) {
  constexpr int kNow = 1'000'000;
  Timeline t;
  for (const int dated : {20, 30, 40}) t.Deliver(kNow, dated, Cancellation());
  t.Deliver(kNow + 1, 0, SecondGeneration(kHere));
  t.Deliver(kNow + 2, 10, SecondGeneration(kHere), "rx2");
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_DOUBTFUL_TIME));
  // Not what goes on arriving.
  t.Deliver(kNow + 61, 15, SecondGeneration(kHere), "rx2");
  EXPECT_NE(t.Only().state(), v1::STATE_CANCELLED);
}

TEST(Clocks, OneReceiversOldLogMayTakeLongerToArriveButNotForEver) {
  constexpr int kNow = 1'000'000;
  Timeline t;
  for (const int dated : {20, 30, 40}) t.Deliver(kNow, dated, Cancellation());
  t.Deliver(kNow + 900, 0, SecondGeneration(kHere));
  EXPECT_EQ(t.Only().state(), v1::STATE_CANCELLED);
  t.Deliver(kNow + 901, 10, SecondGeneration(kHere));
  EXPECT_NE(t.Only().state(), v1::STATE_CANCELLED);
}

TEST(Clocks, TheFlagGoesOnceABacklogHasBeenCaughtUp) {
  Timeline t;
  t.Deliver(600, 600, Burst());
  t.Deliver(601, 0, Burst(), "backlog");
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_DOUBTFUL_TIME));
  t.Deliver(650, 650, Burst(), "backlog");
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_DOUBTFUL_TIME));
}

}  // namespace
}  // namespace beaconwatch::engine
