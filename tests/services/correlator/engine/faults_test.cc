#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

TEST(Faults, OfTimingAreFlaggedOnceTheyRecurAndCastNoDoubtOnTheAlert) {
  Timeline t;
  for (int burst = 0; burst < 3; ++burst) t.Hear(20 * burst, Burst());
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_BEACON_FAULT));
  t.Hear(60, Burst());
  const v1::Incident incident = t.Only();
  ASSERT_EQ(incident.faults_size(), 1);
  EXPECT_EQ(incident.faults(0).measured(), 20);
  EXPECT_THAT(
      Detail(incident, v1::FLAG_BEACON_FAULT),
      testing::HasSubstr("fgb.repetition_period: 20 ± 1 s, where T.001 2.2.1 allows 47.5 to 52.5"));
  EXPECT_THAT(t.told.back().new_faults, testing::ElementsAre("fgb.repetition_period"));
  EXPECT_FALSE(incident.possible_false_alert());
}

TEST(Faults, AreNotMadeUpFromSeveralReceiversClocksOrAFileWithoutTimes) {
  Timeline t;
  for (int burst = 0; burst < 8; ++burst) {
    t.Hear(50 * burst, Burst());
    t.Hear(50 * burst + 20, Burst(), "slow");
    t.Hear(500 + 1e-6 * burst, Burst(), "file");
  }
  EXPECT_EQ(t.Only().faults_size(), 0);
}

TEST(Faults, OfAMessageAreFlaggedAndAFurtherOneDisturbsNobody) {
  Timeline t;
  t.Hear(0, Burst(kHere, kHexId, {100}));
  EXPECT_EQ(t.Only().faults_size(), 0);
  t.Hear(50, Burst(kHere, kHexId, {100}));
  EXPECT_EQ(t.Only().faults(0).id(), "message.bch");
  t.Hear(60, Text("O" + kHexId));
  t.told.clear();
  t.Hear(62, Text("EPIRB ACTIVATED"));
  EXPECT_EQ(t.Only().faults(1).id(), "ais.texts");
  EXPECT_TRUE(t.told.empty());
}

}  // namespace
}  // namespace beaconwatch::engine
