// Worse news alarms again, and nothing else does.
#include <gmock/gmock.h>

#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

// The reasons of the latest call for attention, which must have voided the acknowledgement.
std::vector<int> Realarm(const Timeline& t) {
  EXPECT_FALSE(t.At(1).has_acknowledged());
  EXPECT_NE(t.At(1).alarm_reason(), "");
  for (auto next = t.told.rbegin(); next != t.told.rend(); ++next) {
    if (IdOf(next->record) != 1 || next->event->type() != v1::Event::TYPE_REOPENED) continue;
    EXPECT_THAT(next->event->text(), testing::HasSubstr(t.At(1).alarm_reason()));
    return {next->event->alarms().begin(), next->event->alarms().end()};
  }
  return {};
}

TEST(Alarms, AFirstPosition) {
  Timeline t;
  t.Hear(0, Burst(std::nullopt));
  t.Acknowledge();
  t.Hear(50, Burst());
  EXPECT_THAT(Realarm(t), testing::ElementsAre(v1::Event::ALARM_FIRST_POSITION));
  t.Acknowledge();
  EXPECT_EQ(t.Only().alarm_reason(), "");
  t.Hear(100, Burst(std::nullopt));
  t.Hear(150, Burst());
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Alarms, WorseNewsOfAnUnacknowledgedIncidentIsAnUpdateThatSpoilsItsEtag) {
  Timeline t;
  t.Hear(0, Burst(std::nullopt));
  v1::AcknowledgeIncidentRequest unaware;
  unaware.set_etag(t.Only().etag());
  t.Hear(50, Burst());
  EXPECT_EQ(t.LastEvent(), v1::Event::TYPE_UPDATED);
  EXPECT_THAT(t.told.back().event->alarms(), testing::ElementsAre(v1::Event::ALARM_FIRST_POSITION));
  EXPECT_TRUE(absl::IsAborted(t.Do(unaware)));
}

TEST(Alarms, AReportThatFitsNoTrack) {
  Timeline t;
  t.Hear(0, Burst());
  t.Acknowledge();
  t.Hear(50, Burst(Offset(300'000)));
  EXPECT_THAT(Realarm(t), testing::ElementsAre(v1::Event::ALARM_STRAY_POSITION));
}

TEST(Alarms, AMoveThatTheSearchRadiusDoesNotExplain) {
  Timeline t;
  t.Hear(0, Report());
  t.Hear(60, Report());
  t.Acknowledge();
  t.Hear(660, Report(Offset(8000)));  // 26 kn
  t.Hear(720, Report(Offset(8000)));
  EXPECT_LT(DistanceM(PlaceOf(t.Only().position()), Offset(8000)), 1);
  EXPECT_FALSE(Realarm(t).empty());
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Alarms, ANewConflict) {
  Timeline t;
  t.Hear(0, Burst());
  t.Acknowledge();
  t.Hear(50, Burst(), "rx1", Position{0.1, 10, 2000});
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFLICT));
  EXPECT_THAT(Realarm(t), testing::Contains(v1::Event::ALARM_POSITION_CONFLICT));
}

TEST(Alarms, NewDistressTextButNotARepeat) {
  Timeline t;
  t.Hear(0, Text("MAYDAY ENGINE FIRE 1200Z", kMmsi));
  t.Acknowledge();
  t.Hear(60, Text("MAYDAY ENGINE FIRE 1201Z", kMmsi));
  EXPECT_EQ(t.Reopenings(), 0);
  t.Hear(120, Text("MAYDAY ABANDONING SHIP", kMmsi));
  EXPECT_THAT(Realarm(t), testing::ElementsAre(v1::Event::ALARM_NEW_TEXT));
  t.Acknowledge();
  t.Hear(180, Text("MAYDAY ENGINE FIRE 1203Z", kMmsi));
  t.Hear(240, Text("MAYDAY ABANDONING SHIP", kMmsi));
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Alarms, TurningUrgentButNotAFlagThatFlaps) {
  Timeline t;
  t.Hear(-10, Ship(kHere, 0, 9));
  t.Hear(0, Burst());
  t.Acknowledge();
  // The ship is at the edge of the receiver's range, and is heard every 12 minutes.
  for (int second = 50; second < 4 * 3600; second += 50) {
    t.Hear(second, Burst());
    if (second % 700 == 0) t.Hear(second + 1, Ship(kHere, 0, 9));
    if (second == 650) {
      EXPECT_THAT(Realarm(t), testing::ElementsAre(v1::Event::ALARM_URGENT));
      t.Acknowledge();
    }
  }
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Alarms, SteadyDriftNever) {
  for (const double speed_kn : {0.5, 3.0, 5.0}) {
    Timeline t;
    const auto place = [&](int second) { return Offset(0, speed_kn * 1852 / 3600 * second); };
    for (int second = 0; second < 2 * 3600; second += 50) {
      t.Hear(second, Burst(place(second / 300 * 300)));  // It takes a fix every five minutes.
      if (second == 0) t.Acknowledge();
    }
    EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED) << speed_kn;
  }
}

// The last release stored no history of alarms, no tracks and no search radius.
void MakeAsIfStoredByTheLastRelease(Timeline& t) {
  std::vector<IncidentChange> changes;
  for (auto [id, record] : t.incidents()) {
    const std::set<std::string> found_by = keys::Of(record);
    record.clear_alarm_history();
    record.mutable_facts()->clear_tracked();
    record.mutable_facts()->clear_words();
    record.mutable_facts()->clear_stray_count();
    record.mutable_incident()->clear_search_radius_m();
    record.mutable_incident()->clear_search_growth_mps();
    changes.push_back({std::move(record), found_by});
  }
  t.Save(std::move(changes));
}

TEST(Alarms, AnUpgradeRaisesNoneForWhatWasAlreadyKnown) {
  Timeline t;
  t.rules.alerts_nearby_m = 0;
  const auto all_transmit = [&](int second) {
    t.Hear(second, Burst());
    t.Hear(second + 1, Report(Offset(300), 972'010'001));
    t.Hear(second + 2, Text("MAYDAY ENGINE FIRE", 235'000'009));
  };
  all_transmit(0);
  all_transmit(60);
  t.Hear(70, Report(Offset(50'000), 972'010'001));
  for (const IncidentId id : {1, 2, 3}) t.Acknowledge(id);
  MakeAsIfStoredByTheLastRelease(t);
  t.rules = {};

  t.WaitUntil(100);
  for (int second = 120; second < 600; second += 60) all_transmit(second);
  EXPECT_TRUE(HasFlag(t.At(1), v1::FLAG_ALERTS_NEARBY));
  for (const v1::Incident& incident : t.All()) EXPECT_EQ(incident.state(), v1::STATE_ACKNOWLEDGED);
  t.Hear(600, Text("MAYDAY ABANDONING SHIP", 235'000'009));
  EXPECT_EQ(t.Reopenings(3), 1);
}

}  // namespace
}  // namespace beaconwatch::engine
