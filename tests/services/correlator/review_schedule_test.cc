#include "services/correlator/review_schedule.h"

#include "services/correlator/engine/evidence/evidence.h"
#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

// Reviews only what the schedule says is due, as a leader with very many incidents must.
class ScheduledTimeline : public Timeline {
 public:
  void Schedule(IncidentId id, Due&& due) override { schedule.Set(id, std::move(due)); }

  void Take(double second, const std::string& line) {
    Arrive(second, line);
    CorrelateReceived(rules);
  }

  // Returns how many were reviewed.
  size_t ReviewDueAt(double second) {
    set_now(kStart + absl::Seconds(second));
    const std::vector<IncidentId> due = schedule.TakeDue(Clocks(schedule.Receivers()), 100);
    Review(due, rules, *this);
    return due.size();
  }

  correlator::ReviewSchedule schedule;
};

TEST(ReviewSchedule, SilenceIsDueFifteenMinutesAfterTheLastBurstAndNotBefore) {
  ScheduledTimeline t;
  t.Take(0, Burst());
  t.Take(50, Burst());
  EXPECT_EQ(t.ReviewDueAt(899), 0U);
  t.ReviewDueAt(949);
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_EQ(t.ReviewDueAt(951), 1U);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
  t.ReviewDueAt(3000);
  EXPECT_EQ(t.schedule.size(), 0U);
}

TEST(ReviewSchedule, AVesselsLossIsDueTenMinutesAfterItsLastReport) {
  ScheduledTimeline t;
  t.Take(0, Ship(kHere, 0, 10));
  t.Take(100, Burst());
  t.Take(200, Ship(kHere, 0, 10));
  t.ReviewDueAt(601);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_VESSEL_SILENT));
  EXPECT_EQ(t.ReviewDueAt(801), 1U);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_VESSEL_SILENT));
}

TEST(ReviewSchedule, AVesselThatIsFirstHeardAfterTheAlertBringsItsReviewForward) {
  ScheduledTimeline t;
  t.Take(0, Burst());
  t.Take(100, Ship(kHere, 0, 10));
  EXPECT_THAT(t.schedule.NextVessels(10), testing::ElementsAre(testing::Pair(kMmsi, 1)));
  EXPECT_THAT(t.schedule.NextVessels(10), testing::IsEmpty());
  t.schedule.NoteVessel(1, kStart + absl::Seconds(100), t.rules.vessel_silent_after);
  EXPECT_EQ(t.ReviewDueAt(701), 1U);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_VESSEL_SILENT));
}

TEST(ReviewSchedule, EachGoesByTheClockOfItsOwnReceiver) {
  correlator::ReviewSchedule schedule;
  schedule.Set(1, {"prompt", kStart});
  schedule.Set(2, {"behind", kStart});
  EXPECT_THAT(schedule.TakeDue(
                  {{"prompt", kStart + absl::Seconds(1)}, {"behind", kStart - absl::Hours(1)}}, 10),
              testing::ElementsAre(1));
}

}  // namespace
}  // namespace beaconwatch::engine
