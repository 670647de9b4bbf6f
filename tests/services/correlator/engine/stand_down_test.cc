// Standing down needs evidence: cancellations, and what may be called a possible false alert.

#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

bool IsCancelledBy(std::initializer_list<std::pair<double, const char*>> cancellations) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere));
  for (const auto& [second, receiver] : cancellations) t.Hear(second, Cancellation(), receiver);
  const bool cancelled = t.Only().state() == v1::STATE_CANCELLED;
  EXPECT_EQ(t.Only().possible_false_alert(), cancelled);
  EXPECT_EQ(HasFlag(t.Only(), v1::FLAG_CANCELLED), cancelled);
  EXPECT_NE(HasFlag(t.Only(), v1::FLAG_CANCELLATION_UNCONFIRMED), cancelled);
  return cancelled;
}

TEST(Cancellation, NeedsThreeSeparateBurstsWithin110Seconds) {
  EXPECT_FALSE(IsCancelledBy({{10, "a"}}));
  EXPECT_FALSE(IsCancelledBy({{10, "a"}, {20, "a"}}));
  EXPECT_TRUE(IsCancelledBy({{10, "a"}, {20, "b"}, {30, "c"}}));
  EXPECT_TRUE(IsCancelledBy({{10, "a"}, {20, "a"}, {120, "a"}}));
  EXPECT_FALSE(IsCancelledBy({{10, "a"}, {20, "a"}, {121, "a"}}));
  EXPECT_TRUE(IsCancelledBy({{10, "a"}, {20, "a"}, {121, "a"}, {130, "a"}}));
  // One burst, by three clocks that differ a little.
  EXPECT_FALSE(IsCancelledBy({{10, "a"}, {13, "b"}, {16, "c"}}));
}

TEST(Cancellation, GoesByWhenTheBurstsWereSentInEveryOrderOfArrival) {
  for (const int distress : {5, 15}) {
    std::vector<int> seconds = {distress, 10, 20, 30};
    std::sort(seconds.begin(), seconds.end());
    do {
      Timeline t;
      t.Deliver(0, 0, SecondGeneration(kHere));
      double arrived = 40;
      for (const int second : seconds)
        t.Deliver(++arrived, second, second == distress ? SecondGeneration(kHere) : Cancellation());
      EXPECT_EQ(t.Only().state(), distress == 5 ? v1::STATE_CANCELLED : v1::STATE_OPEN);
    } while (std::next_permutation(seconds.begin(), seconds.end()));
  }
}

TEST(Cancellation, ThatALateDistressDisprovesAlarmsAgain) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere));
  t.Cancel(10);
  t.Acknowledge();
  t.Hear(15, SecondGeneration(kHere));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Cancellation, ABeaconThatWaversAlarmsOnce) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere));
  for (int second = 30; second < 1000; second += 60) {
    t.Acknowledge();
    t.Hear(second, Cancellation());
    t.Hear(second + 30, SecondGeneration(kHere));
  }
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Closing, ASlowClockCannotKeepIt) {
  Timeline t;
  for (const int second : {0, 50, 100}) t.Deliver(second, second, Burst());
  t.Close(v1::OUTCOME_FALSE_ALERT);
  t.Deliver(110, 100.5, Burst(), "a late copy");
  EXPECT_EQ(t.Only().state(), v1::STATE_CLOSED);
  t.Deliver(150, 95, Burst(), "55 s slow");
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
}

constexpr int kMoored = 5;

TEST(FalseAlert, IsPossibleAtTheBerth) {
  Timeline t;
  t.Hear(-60, Ship(kHere, kMoored, 0));
  t.Hear(0, Burst());
  EXPECT_TRUE(t.Only().possible_false_alert());
}

TEST(FalseAlert, NotForAShipSecurityAlert) {
  Timeline t;
  t.Hear(-60, Ship(kHere, kMoored, 0));
  t.Hear(0, fgb::Encode({.protocol = fgb::FindProtocol("ship security"),
                         .beacon = {.country_code = 235, .identity = Vessel{kMmsi}},
                         .position = kHere})
                ->ToHex());
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_VESSEL_MOORED));
  EXPECT_FALSE(t.Only().possible_false_alert());
}

TEST(FalseAlert, NotForABeaconThatIsLeavingTheBerth) {
  Timeline t;
  t.Hear(-60, Ship(kHere, kMoored, 0));
  t.Hear(0, Burst());
  t.Hear(300, Burst(Offset(0, 380)));
  EXPECT_FALSE(t.Only().possible_false_alert());
}

TEST(FalseAlert, NotOnAStaleFix) {
  Timeline t;
  t.Hear(-60, Ship(kHere, kMoored, 0));
  t.Hear(0, SecondGeneration(kHere, FixOfAge(600)));
  EXPECT_FALSE(t.Only().possible_false_alert());
}

TEST(FalseAlert, NotBecauseTheShipBerthedThereHoursLater) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(11 * 3600, Ship(kHere, kMoored, 0));
  EXPECT_FALSE(t.Only().possible_false_alert());
}

TEST(FalseAlert, NotByARecordThatOnlyASelfIdMatched) {
  Timeline t;
  t.Register(kHexId, {{"self_id", "974019123"}, {"mmsi", "235999123"}});
  t.Hear(-60, Ship(kHere, kMoored, 0));
  t.Hear(0, Report());
  EXPECT_FALSE(t.Only().possible_false_alert());
  t.Hear(2, Text("O" + kHexId));
  EXPECT_TRUE(t.Only().possible_false_alert());
}

TEST(FalseAlert, NotForAScrappedBeaconBesideItsOwnShipAtSea) {
  for (const double ship_m : {500, 900'000}) {
    Timeline t;
    t.Register(kHexId, {{"status", "disposed"}});
    t.Hear(-60, Ship(Offset(ship_m), 0, 1));
    t.Hear(0, Burst());
    EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_DISPOSED));
    EXPECT_EQ(t.Only().possible_false_alert(), ship_m > 500);
  }
}

}  // namespace
}  // namespace beaconwatch::engine
