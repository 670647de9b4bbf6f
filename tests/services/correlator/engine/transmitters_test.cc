// One transmitter, one incident: identities that are shared, and reports that fit no track.
#include <gmock/gmock.h>

#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

using testing::ElementsAre;

constexpr int kFactoryMob = 972'000'000;
constexpr Position kAntipodes = {-34, 151};

double MetresFrom(const v1::Incident& incident, const Position& place) {
  return DistanceM(PlaceOf(incident.position()), place);
}

TEST(Transmitters, TwoPeopleWithOneSelfIdAreTwoRelatedIncidents) {
  for (const double apart_m : {2500, 10'000, 60'000}) {
    Timeline t;
    for (int minute = 0; minute < 5; ++minute) {
      t.Hear(60 * minute, Report(kHere, kFactoryMob));
      t.Hear(60 * minute + 30, Report(Offset(apart_m), kFactoryMob));
    }
    ASSERT_EQ(t.All().size(), 2U) << apart_m;
    EXPECT_LT(MetresFrom(t.At(1), kHere), 1);
    EXPECT_LT(MetresFrom(t.At(2), Offset(apart_m)), 1);
    EXPECT_THAT(t.At(1).related_ids(), ElementsAre("2"));
    EXPECT_THAT(t.At(2).related_ids(), ElementsAre("1"));
    for (const v1::Incident& incident : t.All()) {
      EXPECT_TRUE(HasFlag(incident, v1::FLAG_SHARED_IDENTITY));
      EXPECT_FALSE(incident.has_drift() || incident.has_unverified_position());
      EXPECT_EQ(incident.burst_count(), 5U);
    }
  }
}

TEST(Transmitters, ASecondPersonAlertsThoughTheFirstWasAcknowledged) {
  Timeline t;
  t.Hear(0, Report(kHere, kFactoryMob));
  t.Hear(60, Report(kHere, kFactoryMob));
  t.Acknowledge();
  t.Hear(70, Report(Offset(60'000), kFactoryMob));
  t.Hear(130, Report(Offset(60'000), kFactoryMob));
  EXPECT_LT(MetresFrom(t.At(1), kHere), 1);
  EXPECT_EQ(t.At(2).state(), v1::STATE_OPEN);
  t.Acknowledge(1);
  EXPECT_FALSE(t.At(2).has_acknowledged());
}

TEST(Transmitters, ATwinsCancellationStandsDownOnlyTheTwin) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere));
  t.Hear(5, SecondGeneration(kAntipodes));
  t.Hear(30, SecondGeneration(kHere));
  t.Cancel(40, kAntipodes);
  ASSERT_EQ(t.All().size(), 2U);
  EXPECT_EQ(t.At(1).state(), v1::STATE_OPEN);
  EXPECT_FALSE(t.At(1).possible_false_alert());
  EXPECT_FALSE(HasFlag(t.At(1), v1::FLAG_CANCELLATION_UNCONFIRMED));
  EXPECT_EQ(t.At(2).state(), v1::STATE_CANCELLED);
  // They are one vessel's on paper only.
  EXPECT_FALSE(HasFlag(t.At(2), v1::FLAG_SECOND_BEACON));
}

TEST(Transmitters, ACancellationThatMayBeEitherTwinsStandsNeitherDown) {
  Timeline t;
  for (const int second : {0, 30}) {
    t.Hear(second, SecondGeneration(kHere));
    t.Hear(second + 5, SecondGeneration(kAntipodes));
  }
  for (const int second : {50, 60, 70}) t.Hear(second, Cancellation(std::nullopt));
  ASSERT_EQ(t.All().size(), 2U);
  for (const v1::Incident& incident : t.All()) EXPECT_EQ(incident.state(), v1::STATE_OPEN);
}

TEST(Transmitters, OneReportThatFitsNoTrackIsTheUnverifiedPosition) {
  Timeline t;
  for (int minute = 0; minute < 10; ++minute) t.Hear(60 * minute, Report());
  t.Hear(600, Report(Offset(40'000)));
  EXPECT_LT(MetresFrom(t.Only(), kHere), 1);
  EXPECT_LT(DistanceM(PlaceOf(t.Only().unverified_position()), Offset(40'000)), 1);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_IMPOSSIBLE_JUMP));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_SHARED_IDENTITY));
  // Another receiver's copy of the same burst is no second opinion.
  t.Hear(600.5, Report(Offset(40'000)), "rx2");
  EXPECT_LT(MetresFrom(t.Only(), kHere), 1);
}

TEST(Transmitters, JitterIsOneIncidentThatGoesNowhere) {
  Timeline t;
  for (int report = 0; report < 60; ++report)
    t.Hear(15 * report, Report(Offset(report % 2 == 0 ? 90 : -90, report % 3 * 60)));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_IMPOSSIBLE_JUMP));
  EXPECT_FALSE(t.Only().has_unverified_position());
}

TEST(Transmitters, ASurvivorLiftedByHelicopterIsOneIncident) {
  constexpr double kMetresAMinute = 130 * 1852.0 / 60;  // 130 kn
  Timeline t;
  for (int minute = 0; minute < 10; ++minute) t.Hear(60 * minute, Report());
  t.Acknowledge();
  for (int minute = 1; minute <= 20; ++minute)
    t.Hear(540 + 60 * minute, Report(Offset(minute * kMetresAMinute)));
  EXPECT_LT(MetresFrom(t.Only(), Offset(20 * kMetresAMinute)), 1);
  EXPECT_FALSE(t.Only().has_unverified_position());
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Transmitters, AnAirlinerIsOneIncidentAndAlarmsOnce) {
  constexpr double kMetresASecond = 560 * 1852.0 / 3600;  // 560 kn
  for (const BeaconType type : {BeaconType::kEltDt, BeaconType::kElt}) {
    Timeline t;
    for (int second = 0; second <= 1200; second += 30) {
      t.Hear(second, SecondGeneration(Offset(0, second * kMetresASecond), FixOfAge(0), type));
      if (second == 120) t.Acknowledge();
    }
    EXPECT_LT(MetresFrom(t.Only(), Offset(0, 1200 * kMetresASecond)), 10);
    EXPECT_EQ(t.Only().state(), v1::STATE_ACKNOWLEDGED);
  }
}

TEST(Transmitters, ARecordThatSharesOnlyADoubtfulSelfIdIsANearMatch) {
  Timeline scrapped;
  scrapped.Register(kHexId, {{"self_id", "974019123"}, {"status", "disposed"}});
  scrapped.Hear(0, Report());
  scrapped.Hear(60, Report());
  EXPECT_FALSE(scrapped.Only().has_registration() || scrapped.Only().possible_false_alert());
  EXPECT_EQ(scrapped.Only().near_matches_size(), 1);

  Timeline shared;
  shared.Register(kHexId, {{"self_id", "974019123"}});
  shared.Hear(0, Report());
  shared.Hear(60, Report());
  EXPECT_TRUE(shared.Only().has_registration());
  shared.Hear(70, Report(Offset(90'000)), "rx2");
  for (const IncidentId id : {1, 2}) {
    EXPECT_FALSE(shared.At(id).has_registration());
    EXPECT_EQ(shared.At(id).near_matches_size(), 1);
  }
}

}  // namespace
}  // namespace beaconwatch::engine
