#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

double SecondOf(const v1::Position& position) {
  return absl::ToDoubleSeconds(TimeOf(position.time()) - kStart);
}

TEST(BestPosition, KeepsAFreshFineOneOverCoarseOnesUntilItHasAged) {
  Timeline t;
  t.Hear(0, Burst(Position{0.05, 10.05}));
  t.Hear(50, Coarse({0.05, 10.05}));
  t.Hear(100, Burst(std::nullopt), "rx1", Position{0.06, 10.06, 5000});
  EXPECT_NEAR(t.Only().position().latitude_deg(), 0.05, 1e-9);
  EXPECT_EQ(SecondOf(t.Only().position()), 0);
  // At 3 kn, an hour's drift is 5556 m.
  t.Hear(3600, Burst(std::nullopt), "rx1", Position{0.06, 10.06, 5000});
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_STATION);
}

TEST(BestPosition, GivesUpAnOldFineOneThatANewCoarseOneContradicts) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(3600, Coarse({0.5, 10}));
  EXPECT_EQ(t.Only().position().latitude_deg(), 0.5);
}

TEST(BestPosition, FollowsAnAircraftEvenByCoarsePositions) {
  Timeline t;
  const std::string tracking = "1D7255E6F7BFDFF";
  t.Hear(0, Burst(kHere, tracking));
  t.Hear(300, Burst(Position{0, 10.5}, tracking).substr(0, 28) + "00000000");
  EXPECT_EQ(t.Only().beacon_type(), v1::BEACON_TYPE_ELT_DT);
  EXPECT_EQ(t.Only().position().longitude_deg(), 10.5);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_IMPOSSIBLE_JUMP));
}

TEST(BestPosition, IsNotDisplacedByAnOlderReportThatComesLate) {
  Timeline t;
  t.Hear(60, Report(Position{0, 10.001}));
  t.Hear(0, Report(), "rx2");
  EXPECT_EQ(t.Only().position().longitude_deg(), 10.001);
}

TEST(BestPosition, KeepsTheLastFixWithItsAgeWhenTheFixIsLost) {
  for (const std::string& lost : {Report(kHere, kSelfId, 63), Report(std::nullopt, kSelfId, 63)}) {
    Timeline t;
    t.Hear(0, Report());
    t.Hear(600, lost);
    EXPECT_EQ(t.Only().position().longitude_deg(), 10);
    EXPECT_EQ(SecondOf(t.Only().position()), 0);
    EXPECT_THAT(Detail(t.Only(), v1::FLAG_LOST_FIX), ::testing::HasSubstr("10 min"));
  }
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(50, Burst(std::nullopt));
  EXPECT_EQ(SecondOf(t.Only().position()), 0);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_LOST_FIX));
}

TEST(BestPosition, DatesASecondGenerationFixByWhatTheBeaconSays) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere, sgb::ObjectiveField{.minutes_since_fix = 40}));
  EXPECT_EQ(SecondOf(t.Only().position()), -2400);
  t.Hear(5, SecondGeneration(kHere, sgb::ReturnLinkField()));
  EXPECT_EQ(SecondOf(t.Only().position()), -2400);
}

TEST(BestPosition, ConfirmsAnUnverifiedReadingByASecondBurstButNotASecondReceiver) {
  const Position place = {0.1, 10.1};
  Timeline t;
  t.Hear(0, Burst(place, kHexId, {115, 130}));
  t.Hear(0.5, Burst(place, kHexId, {116, 131}), "rx2");
  t.Hear(50, Burst(Position{0.05, 10.1}, kHexId, {115, 130}));
  EXPECT_EQ(t.Only().position().latitude_deg(), 0);
  EXPECT_TRUE(t.Only().has_unverified_position());
  t.Hear(100, Burst(place, kHexId, {117, 140}));
  EXPECT_NEAR(t.Only().position().latitude_deg(), 0.1, 1e-9);
  EXPECT_FALSE(t.Only().has_unverified_position());
}

TEST(BestPosition, IsNotMovedByAFullPowerRepairThatNothingBearsOut) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(50, Burst(Position{30, 10}, kHexId, {30, 50, 90}));
  EXPECT_EQ(t.Only().position().latitude_deg(), 0);
  EXPECT_EQ(t.Only().unverified_position().latitude_deg(), 30);
}

TEST(LocationError, IsToTheIndependentPositionNearestInTime) {
  Timeline t;
  t.Hear(100, Burst());
  EXPECT_FALSE(t.Only().has_location_error_m());
  t.Hear(0, Text("O" + kHexId));
  t.Hear(2, Report(Position{0, 10.005}));
  t.Hear(110, Report(Position{0, 10.002}));
  t.Hear(300, Report(Position{0, 10.004}));
  EXPECT_NEAR(t.Only().location_error_m(), 222.6, 0.1);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFLICT));
}

TEST(LocationError, IsRightAcrossTheAntimeridianAndThePole) {
  const auto error = [](Position coded, Position other) {
    Timeline t;
    t.Hear(0, Burst(coded), "rx1", other);
    return t.Only().location_error_m();
  };
  EXPECT_NEAR(error({0, 179.99}, {0, -179.99, 100}), 2226.4, 0.1);
  EXPECT_NEAR(error({89.99, 0}, {89.99, 180, 100}), 2233.9, 0.1);  // A polar degree is 111694 m.
}

// 650 m, 118 m for the 406 MHz position, 100 m for the station's and no drift make 868 m.
TEST(LocationError, IsAConflictOnlyBeyondTheLimitAndBothUncertainties) {
  for (const auto& [east_deg, conflict] : {std::pair(0.0077, false), std::pair(0.0079, true)}) {
    Timeline t;
    t.Hear(0, Burst(), "rx1", Position{0, 10 + east_deg, 100});
    EXPECT_EQ(HasFlag(t.Only(), v1::FLAG_POSITION_CONFLICT), conflict);
    EXPECT_FALSE(t.Only().possible_false_alert());
  }
}

TEST(Drift, IsGivenOnlyOnceTheTrackShowsItAndIsRightAcross180) {
  Timeline t;
  t.Hear(0, Report(Position{0, 179.997}));
  t.Hear(10, Report(Position{0, 179.9971}));
  EXPECT_FALSE(t.Only().has_drift());
  t.Hear(600, Report(Position{0, -179.997}));
  EXPECT_EQ(t.Only().drift().course_deg(), 90);
  EXPECT_EQ(t.Only().drift().speed_kn(), 2.2);  // 667.9 m in 600 s.
}

TEST(Drift, IsNotMadeFromAnImpossibleJump) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(50, Burst(Position{1, 10}));
  EXPECT_THAT(Detail(t.Only(), v1::FLAG_IMPOSSIBLE_JUMP), ::testing::HasSubstr("110.6 km"));
  EXPECT_FALSE(t.Only().has_drift());
  EXPECT_FALSE(t.Only().possible_false_alert());
}

}  // namespace
}  // namespace beaconwatch::engine
