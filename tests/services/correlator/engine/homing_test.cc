#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

// 11 km and 56 km east of kHere.
const std::string kHomingNear = "HOMING at=0,10.1 bearing=270";
const std::string kHomingFar = "HOMING at=0,10.5";

TEST(Homing, AloneOpensALowConfidenceIncidentAtItsReceiver) {
  Timeline t;
  t.Hear(0, kHomingNear);
  t.Hear(10, kHomingNear);
  const v1::Incident incident = t.Only();
  EXPECT_EQ(t.told.size(), 1U);
  EXPECT_EQ(incident.mode(), v1::MODE_DISTRESS);
  EXPECT_EQ(incident.flags_size(), 1);
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_HOMING_ONLY));
  EXPECT_EQ(incident.mmsi(), "");
  EXPECT_EQ(incident.position().source(), v1::SOURCE_RECEIVER);
  EXPECT_EQ(incident.position().longitude_deg(), 10.1);
  EXPECT_EQ(incident.position().uncertainty_m(), 30'000);
  EXPECT_EQ(incident.homing_signals(0).bearing_deg(), 270);
}

TEST(Homing, FromAReceiverOfUnknownPlaceHasNoPosition) {
  Timeline t;
  t.Hear(0, "HOMING");
  EXPECT_FALSE(t.Only().has_position());
}

TEST(Homing, SupportsAnOpenIncidentWithinRangeWithoutMovingIt) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(20, kHomingNear, "rx2");
  const v1::Incident incident = t.Only();
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_HOMING_HEARD));
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_SINGLE_BURST));
  EXPECT_EQ(incident.observation_count(), 2U);
  EXPECT_EQ(incident.position().source(), v1::SOURCE_406_MHZ);
  t.Hear(30, "HOMING at=0,10.1 bearing=285", "rx2");
  EXPECT_EQ(t.told.back().event->text(), "Receiver rx2 hears the homing signal bearing 285° true.");
}

TEST(Homing, OutOfRangeIsAnotherIncidentUnlessTheReceiverHearsFurther) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(20, kHomingFar + " range=60000", "rx2");
  EXPECT_EQ(t.All().size(), 1U);
  t.Hear(20, kHomingFar);
  EXPECT_EQ(t.All().size(), 2U);
}

TEST(Homing, WithoutPlacesGoesByWhoHeardTheBeacon) {
  Timeline t;
  t.Hear(0, Burst(std::nullopt));
  t.Hear(10, kHomingNear);
  EXPECT_EQ(t.All().size(), 1U);
  t.Hear(10, kHomingNear, "rx2");
  EXPECT_EQ(t.All().size(), 2U);
}

TEST(Homing, HeardFirstMergesIntoTheBeaconsAlertWhichIsStillNew) {
  Timeline t;
  t.Hear(0, kHomingNear);
  t.Acknowledge();
  t.told.clear();
  t.Hear(50, Burst(), "rx2");
  ASSERT_EQ(t.told.size(), 2U);
  EXPECT_EQ(t.told[0].event->type(), v1::Event::TYPE_OPENED);
  EXPECT_EQ(t.told[1].event->type(), v1::Event::TYPE_MERGED);
  EXPECT_EQ(t.At(1).merged_into(), "2");
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_HOMING_HEARD));
}

TEST(Homing, StaysWithABeaconThatHasFallenSilentWhileItGoesOn) {
  Timeline t;
  t.Hear(0, Burst());
  for (int second = 10; second < 4000; second += 600) t.Hear(second, kHomingNear);
  EXPECT_EQ(t.Only().state(), v1::STATE_SILENT);
  t.Hear(6000, kHomingNear);
  EXPECT_EQ(t.All().size(), 2U);
}

TEST(Homing, IsNeverHiddenByAClosedOrCancelledIncidentOrATest) {
  Timeline closed;
  closed.Hear(0, Burst());
  closed.Hear(5, kHomingNear);
  closed.Close(v1::OUTCOME_FALSE_ALERT);
  closed.Hear(15, kHomingNear);
  EXPECT_EQ(closed.At(1).state(), v1::STATE_CLOSED);
  EXPECT_EQ(closed.At(1).observation_count(), 2U);
  EXPECT_TRUE(HasFlag(closed.At(2), v1::FLAG_HOMING_ONLY));

  for (const std::string& first : {SecondGeneration(kHere, sgb::CancellationField()), SelfTest()}) {
    Timeline t;
    t.Hear(0, first);
    t.Hear(120, kHomingNear);
    EXPECT_TRUE(HasFlag(t.At(2), v1::FLAG_HOMING_ONLY));
  }
}

}  // namespace
}  // namespace beaconwatch::engine
