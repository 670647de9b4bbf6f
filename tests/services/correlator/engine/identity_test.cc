#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

using ::testing::ElementsAre;

TEST(OneActivation, CountsOneBurstFromSeveralReceivers) {
  Timeline t;
  t.Hear(0, Burst(), "rx1");
  t.Hear(1, Burst(kHere, kHexId, {40, 120}), "rx2");
  t.Hear(0, Burst(), "rx1");
  EXPECT_EQ(t.Only().observation_count(), 2U);
  EXPECT_EQ(t.Only().burst_count(), 1U);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_SINGLE_BURST));
  t.Hear(50, Burst(), "rx2");
  EXPECT_EQ(t.Only().burst_count(), 2U);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_SINGLE_BURST));
  EXPECT_THAT(t.Only().receivers(), ElementsAre("rx1", "rx2"));
}

TEST(OneActivation, MergesWhenMessage14GivesTheHexIdAndTellsSubscribers) {
  Timeline t;
  t.Hear(0, Report());
  t.Hear(3, Burst());
  ASSERT_EQ(t.All().size(), 2U);
  t.Acknowledge(2);
  t.Hear(10, Text("O" + kHexId));
  EXPECT_EQ(t.Only().id(), "1");
  EXPECT_EQ(t.Only().hex_id(), kHexId);
  EXPECT_EQ(t.Only().self_id(), "974019123");
  EXPECT_EQ(t.Only().mmsi(), "235999123");
  EXPECT_EQ(t.Only().observation_count(), 3U);
  EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED);
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_MERGED);
  EXPECT_EQ(t.told.back().record.incident().merged_into(), "1");
  EXPECT_TRUE(absl::IsFailedPrecondition(t.Do(v1::AcknowledgeIncidentRequest(), 2)));
}

TEST(OneActivation, DoesNotLoseAnOpenIncidentInAClosedOne) {
  Timeline t;
  t.Hear(0, Report());
  t.Hear(20, Report());
  t.Close(v1::OUTCOME_UNKNOWN);
  t.Hear(3, Burst());
  t.Hear(10, Text("O" + kHexId));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

TEST(OneActivation, JoinsASecondGenerationBeaconByItsFirst15Digits) {
  Timeline t;
  t.Hear(0, Text("O" + kSecondGenerationId.substr(0, 15), 974'025'555));
  t.Hear(3, SecondGeneration(kHere));
  EXPECT_EQ(t.Only().hex_id(), kSecondGenerationId);
}

TEST(OneActivation, JoinsByARegisteredSelfIdEvenOneRegisteredLater) {
  Timeline t;
  t.Hear(0, Burst(std::nullopt));
  t.Hear(3, Report());
  ASSERT_EQ(t.All().size(), 2U);
  t.Register(kHexId, {{"self_id", "974019123"}});
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_JOINED_WITHOUT_HEX_ID));
  EXPECT_TRUE(t.Only().has_position());
  t.Register(kHexId, {{"self_id", "974010001"}});
  EXPECT_EQ(t.All().size(), 2U);
  EXPECT_FALSE(t.At(1).has_position());
}

TEST(OneActivation, JoinsByFourDigitsOnlyWhenNear) {
  for (const auto& [place, incidents] :
       {std::pair(Position{0, 10.1}, 1U), std::pair(Position{0, 11}, 2U)}) {
    Timeline t;
    t.Hear(0, SecondGeneration(kHere));
    t.Hear(5, Report(place, 974'779'123));
    EXPECT_EQ(t.All().size(), incidents);
  }
  Timeline unplaced;
  unplaced.Hear(0, SecondGeneration(kHere));
  unplaced.Hear(5, Report(std::nullopt));
  EXPECT_EQ(unplaced.All().size(), 2U);
}

TEST(OneActivation, KeepsTwoHexIdsWithOneSelfIdApartEachAtItsOwnPlace) {
  for (const Position other : {Position{40, -30}, Position{0, 10.05}}) {
    Timeline t;
    t.Hear(0, Burst());
    t.Hear(2, Text("O" + kHexId));
    t.Hear(4, Report());
    t.Hear(20, Report(other));
    t.Hear(22, Text("O" + kOtherHexId));
    t.Hear(30, Burst(other, kOtherHexId));
    t.Hear(64, Report());
    t.Hear(80, Report(other));
    ASSERT_EQ(t.All().size(), 2U);
    for (const v1::Incident& incident : t.All()) {
      EXPECT_EQ(incident.observation_count(), 4U);
      EXPECT_NEAR(incident.position().longitude_deg(),
                  (incident.hex_id() == kHexId ? kHere : other).longitude_deg, 1e-5);
    }
  }
}

TEST(OneActivation, TellsTwoSartsWithOneSelfIdFromOneThatJumps) {
  constexpr int kSart = 970'019'123;
  Timeline t;
  t.Hear(0, Report(kHere, kSart));
  t.Hear(60, Report(Position{5, 10}, kSart));
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_IMPOSSIBLE_JUMP));
  t.Hear(70, Report(kHere, kSart));
  t.Hear(120, Report(Position{5, 10}, kSart));
  EXPECT_EQ(t.All().size(), 2U);

  Timeline apart;
  apart.Hear(0, Report(kHere, kSart), "rx1");
  apart.Hear(60, Report(Position{5, 10}, kSart), "rx2");
  EXPECT_EQ(apart.All().size(), 2U);
}

TEST(OneActivation, ShowsTwoBeaconsOfOneVesselAsRelatedAndUrgent) {
  Timeline t;
  t.Register(kHexId, {{"status", "disposed"}});
  t.Hear(0, Burst());
  ASSERT_TRUE(t.At(1).possible_false_alert());
  t.Hear(5, Burst(kHere, "1D65E7DA62FFBFF"));
  EXPECT_THAT(t.At(1).related_ids(), ElementsAre("2"));
  EXPECT_THAT(t.At(2).related_ids(), ElementsAre("1"));
  EXPECT_TRUE(HasFlag(t.At(1), v1::FLAG_SECOND_BEACON));
  EXPECT_TRUE(t.At(1).urgent());
  EXPECT_FALSE(t.At(1).possible_false_alert());
}

TEST(OneActivation, DeliversAFullPowerRepairAsUnconfirmedUntilAnotherBurstAgrees) {
  Timeline t;
  t.Hear(0, Burst(kHere, kHexId, {30, 50, 90}));
  t.Hear(0.2, Burst(kHere, kHexId, {31, 51, 91}), "rx2");
  EXPECT_TRUE(HasFlag(t.told.at(0).record.incident(), v1::FLAG_UNCONFIRMED_DECODE));
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_UNCONFIRMED_DECODE));
  t.Hear(50, Burst(kHere, kHexId, {32, 52, 92}));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_UNCONFIRMED_DECODE));
}

TEST(OneActivation, RaisesASartAMobAndAMaydayEachByItself) {
  Timeline t;
  t.Hear(0, Report(kHere, 970'019'123));
  t.Hear(1, Report(kHere, 972'019'123));
  t.Hear(2, Ship({1, 11}, 0, 9));
  t.Hear(3, Text("ALL IS WELL", kMmsi));
  t.Hear(4, Text("MAYDAY FIRE ON BOARD", kMmsi));
  ASSERT_EQ(t.All().size(), 3U);
  EXPECT_EQ(t.At(1).beacon_type(), v1::BEACON_TYPE_SART);
  EXPECT_EQ(t.At(2).beacon_type(), v1::BEACON_TYPE_MOB);
  EXPECT_EQ(t.At(3).mmsi(), "235999123");
  EXPECT_EQ(t.At(3).text(), "MAYDAY FIRE ON BOARD");
  EXPECT_EQ(t.At(3).position().longitude_deg(), 11);
}

TEST(OneActivation, KeepsTestsOffTheStreamAndNeverTurnsADistressIntoOne) {
  Timeline t;
  t.Hear(0, Text("EPIRB TEST"));
  t.Hear(2, Text("T" + kHexId));
  t.Hear(5, SelfTest());
  t.Hear(6, Text("EPIRB TEST", 974'000'001));
  EXPECT_TRUE(t.told.empty());
  ASSERT_EQ(t.All().size(), 2U);
  EXPECT_EQ(t.At(1).mode(), v1::MODE_SELF_TEST);
  EXPECT_EQ(t.At(1).observation_count(), 3U);
  t.Hear(20, Burst());
  t.Hear(70, SelfTest());
  EXPECT_EQ(t.At(3).mode(), v1::MODE_DISTRESS);
  EXPECT_EQ(t.At(3).state(), v1::STATE_OPEN);
}

TEST(OneActivation, StartsAnewAfterTheGapUnlessALateReportBridgesIt) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(86'401, Burst());
  EXPECT_EQ(t.All().size(), 2U);
  t.Hear(40'000, Burst(), "rx2");
  EXPECT_EQ(t.Only().observation_count(), 3U);
}

}  // namespace
}  // namespace beaconwatch::engine
