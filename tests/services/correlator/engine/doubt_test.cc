// What may be a distress reaches the stream, with a flag that says what it rests on.
#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

constexpr int kTrainer = 974'000'000;

std::string UnderTest(Position place) {
  return Sentences({.sender = kSelfId,
                    .report = ais::PositionReport{
                        .status = 15, .position = place, .high_accuracy = true, .time_stamp = 0}});
}

std::string TestCodedHexId() {
  const fgb::Frame frame = fgb::Encode({.protocol = fgb::FindProtocol("test user"),
                                        .long_format = false,
                                        .beacon = {.country_code = 235, .identity = RawIdentity{}}})
                               .value();
  return fgb::Decode(frame).value().beacon.hex_id.ToString();
}

TEST(Doubt, ADeviceOfManufacturer00AlertsUnlessItsHexIdIsTestCoded) {
  Timeline t;
  t.Hear(0, Report(kHere, kTrainer));
  EXPECT_EQ(t.told.at(0).record.incident().mode(), v1::MODE_DISTRESS);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_MIXED_SIGNS));
  t.Hear(4, Text("O" + TestCodedHexId(), kTrainer));
  t.Hear(60, Report(kHere, kTrainer));
  EXPECT_EQ(t.Only().mode(), v1::MODE_TEST_CODED);
  EXPECT_TRUE(HasFlag(t.told.back().record.incident(), v1::FLAG_DRILL));

  Timeline known;
  known.Hear(0, Text("O" + TestCodedHexId(), kTrainer));
  known.Hear(2, Report(kHere, kTrainer));
  EXPECT_TRUE(known.told.empty());
  // A real one with the same number, elsewhere.
  known.Hear(30, Report(Offset(80'000), kTrainer), "rx2");
  EXPECT_EQ(known.told.at(0).record.incident().mode(), v1::MODE_DISTRESS);
}

TEST(Doubt, AnActiveDeviceThatTurnsToTestAndGoesOnIsStillFollowed) {
  Timeline t;
  t.Hear(0, Report());
  for (int minute = 1; minute <= 20; ++minute) t.Hear(60 * minute, UnderTest(Offset(60 * minute)));
  EXPECT_EQ(t.Only().id(), "1");
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_MIXED_SIGNS));
  EXPECT_LT(DistanceM(PlaceOf(t.Only().position()), Offset(1200)), 1);
}

TEST(Doubt, ButOneThatIsSwitchedOffAndTestedStaysClosed) {
  Timeline t;
  t.Hear(0, Report());
  t.Close(v1::OUTCOME_FALSE_ALERT);
  for (int second = 120; second <= 134; second += 2) t.Hear(second, UnderTest(kHere));
  EXPECT_EQ(t.At(1).state(), v1::STATE_CLOSED);
  EXPECT_EQ(t.At(2).mode(), v1::MODE_SELF_TEST);
}

TEST(Doubt, TenSelfTestsAtTheDistressRateAreADistress) {
  constexpr int kBeforeMidnight = 54'400 - 220;
  for (const int start : {0, kBeforeMidnight}) {
    Timeline t;
    for (int burst = 0; burst < 9; ++burst) t.Hear(start + 50 * burst, SelfTest());
    EXPECT_TRUE(t.told.empty());
    t.Hear(start + 450, SelfTest());
    EXPECT_EQ(t.told.at(0).event->type(), v1::Event::TYPE_OPENED);
    t.Hear(start + 500, SelfTest());
    EXPECT_EQ(t.Only().mode(), v1::MODE_DISTRESS);
    EXPECT_EQ(t.Only().burst_count(), 11U);
    EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_MIXED_SIGNS));
  }
}

TEST(Doubt, ButNotAtASurveyorsRateNorOneTestHeardByManyReceivers) {
  Timeline surveyor;
  for (int burst = 0; burst < 15; ++burst) surveyor.Hear(200 * burst, SelfTest());
  EXPECT_TRUE(surveyor.told.empty());
  Timeline many;
  for (int copy = 0; copy < 15; ++copy) many.Hear(0.1 * copy, SelfTest(), std::to_string(copy));
  EXPECT_TRUE(many.told.empty());
}

TEST(Doubt, AVesselsPlainWordsAlert) {
  for (const char* text : {"WE ARE SINKING", "ABANDONING SHIP", "MAN OVERBOARD",
                           "PERSON OVERBOARD PORT SIDE", "SINKING, THIS IS NOT A DRILL"}) {
    Timeline t;
    t.Hear(0, Text(text, kMmsi));
    ASSERT_EQ(t.told.size(), 1U) << text;
    EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_DISTRESS_WORDS)) << text;
  }
}

TEST(Doubt, ButNotDrillsCancellationsOrPartsOfWords) {
  for (const char* text :
       {"MAN OVERBOARD DRILL", "ABANDON SHIP EXERCISE", "TEST SINKING", "CANCEL MAN OVERBOARD",
        "BOUND FOR HELSINKING", "NOT SINKING", "ABANDONED VESSEL ADRIFT", "CONTAINERS OVERBOARD"}) {
    Timeline t;
    t.Hear(0, Text(text, kMmsi));
    EXPECT_TRUE(t.told.empty()) << text;
  }
}

TEST(Doubt, AManOverboardStaysWhereTheShipWasAndAMaydayFollowsIt) {
  for (const bool overboard : {true, false}) {
    Timeline t;
    t.Hear(0, Ship(kHere, 0, 12));
    t.Hear(1, Text(overboard ? "MAN OVERBOARD" : "MAYDAY FIRE", kMmsi));
    t.Hear(600, Ship(Offset(3700), 0, 12));
    EXPECT_LT(DistanceM(PlaceOf(t.Only().position()), overboard ? kHere : Offset(3700)), 1);
  }
}

TEST(Doubt, ARelayIsNotPlacedAtItsSenderNorTakenForItsOwnDistress) {
  Timeline t;
  t.Hear(0, Ship(kHere, 0, 12));
  t.Hear(1, Text("MAYDAY RELAY YACHT SINKING", kMmsi));
  t.Hear(2, Burst(Offset(20'000), kOtherHexId));
  EXPECT_TRUE(HasFlag(t.At(1), v1::FLAG_MAYDAY_RELAY));
  EXPECT_FALSE(t.At(1).has_position());
  EXPECT_EQ(t.At(2).nearby_vessels_size(), 1);
  t.Hear(60, Text("MAYDAY FIRE", kMmsi));
  EXPECT_TRUE(t.At(3).has_position());
  EXPECT_FALSE(t.At(3).urgent());
}

}  // namespace
}  // namespace beaconwatch::engine
