#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

// 11 km and 56 km east of kHere.
const std::string kHomingNear = "HOMING at=0,10.1 bearing=270";
const std::string kHomingFar = "HOMING at=0,10.5";

TEST(Homing, AloneOpensALowConfidenceIncidentAtItsReceiver) {
  Timeline world;
  world.Hear(0, kHomingNear);
  world.Hear(10, kHomingNear);
  const v1::Incident incident = world.Only();
  EXPECT_EQ(world.told.size(), 1U);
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
  Timeline world;
  world.Hear(0, "HOMING");
  EXPECT_FALSE(world.Only().has_position());
}

TEST(Homing, SupportsAnOpenIncidentWithinRangeWithoutMovingIt) {
  Timeline world;
  world.Hear(0, Burst());
  world.Hear(20, kHomingNear, "rx2");
  const v1::Incident incident = world.Only();
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_HOMING_HEARD));
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_SINGLE_BURST));
  EXPECT_EQ(incident.observation_count(), 2U);
  EXPECT_EQ(incident.position().source(), v1::SOURCE_406_MHZ);
  world.Hear(30, "HOMING at=0,10.1 bearing=285", "rx2");
  EXPECT_EQ(world.told.back().event->text(),
            "Receiver rx2 hears the homing signal bearing 285° true.");
}

TEST(Homing, OutOfRangeIsAnotherIncidentUnlessTheReceiverHearsFurther) {
  Timeline world;
  world.Hear(0, Burst());
  world.Hear(20, kHomingFar + " range=60000", "rx2");
  EXPECT_EQ(world.All().size(), 1U);
  world.Hear(20, kHomingFar);
  EXPECT_EQ(world.All().size(), 2U);
}

TEST(Homing, WithoutPlacesGoesByWhoHeardTheBeacon) {
  Timeline world;
  world.Hear(0, Burst(std::nullopt));
  world.Hear(10, kHomingNear);
  EXPECT_EQ(world.All().size(), 1U);
  world.Hear(10, kHomingNear, "rx2");
  EXPECT_EQ(world.All().size(), 2U);
}

TEST(Homing, HeardFirstMergesIntoTheBeaconsAlertWhichIsStillNew) {
  Timeline world;
  world.Hear(0, kHomingNear);
  world.Acknowledge();
  world.told.clear();
  world.Hear(50, Burst(), "rx2");
  ASSERT_EQ(world.told.size(), 2U);
  EXPECT_EQ(world.told[0].event->type(), v1::Event::TYPE_OPENED);
  EXPECT_EQ(world.told[1].event->type(), v1::Event::TYPE_MERGED);
  EXPECT_EQ(world.At(1).merged_into(), "2");
  EXPECT_EQ(world.Only().state(), v1::STATE_OPEN);
  EXPECT_TRUE(HasFlag(world.Only(), v1::FLAG_HOMING_HEARD));
}

TEST(Homing, StaysWithABeaconThatHasFallenSilentWhileItGoesOn) {
  Timeline world;
  world.Hear(0, Burst());
  for (int second = 10; second < 4000; second += 600) world.Hear(second, kHomingNear);
  EXPECT_EQ(world.Only().state(), v1::STATE_SILENT);
  world.Hear(6000, kHomingNear);
  EXPECT_EQ(world.All().size(), 2U);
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
    Timeline world;
    world.Hear(0, first);
    world.Hear(120, kHomingNear);
    EXPECT_TRUE(HasFlag(world.At(2), v1::FLAG_HOMING_ONLY));
  }
}

}  // namespace
}  // namespace beaconwatch::engine
