// A position's age, its search radius, and what a beacon says of itself.
#include "services/common/incidents/position_age.h"

#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

using Freshness = fgb::TrackingField::Freshness;

constexpr double kDriftMps = 3 * 1852.0 / 3600;
constexpr double kFlightMps = 500 * 1852.0 / 3600;

v1::Incident ShownAt(const Timeline& t, double second) {
  v1::Incident incident = t.Only();
  AgePosition(kStart + absl::Seconds(second), incident);
  return incident;
}

std::string InFlight(Position place, const fgb::TrackingField& field) {
  return fgb::Encode({.protocol = fgb::FindProtocol("ELT(DT) location, aircraft address"),
                      .beacon = {.country_code = 235, .identity = AircraftAddress{0x400001}},
                      .position = place,
                      .supplement = field})
      .value()
      .ToHex();
}

TEST(PositionAge, TheRadiusGrowsByDriftFromTheTimeOfTheFix) {
  Timeline t;
  t.Hear(0, Report());
  const double uncertainty_m = t.Only().position().uncertainty_m();
  EXPECT_EQ(ShownAt(t, 3600).position_age_s(), 3600);
  EXPECT_NEAR(ShownAt(t, 0).search_radius_m(), uncertainty_m, 1);
  EXPECT_NEAR(ShownAt(t, 3600).search_radius_m(), uncertainty_m + 3 * 1852, 5);
  EXPECT_EQ(ShownAt(t, -5).position_age_s(), 0);

  Timeline nowhere;
  nowhere.Hear(0, Burst(std::nullopt));
  EXPECT_FALSE(ShownAt(nowhere, 0).has_position_age_s());
  EXPECT_FALSE(ShownAt(nowhere, 0).has_search_radius_m());
}

TEST(PositionAge, ASecondGenerationBeaconDatesItsFix) {
  Timeline t;
  t.Hear(0, SecondGeneration(kHere, FixOfAge(180)));
  // A burst with another rotating field repeats the fix, and does not renew it.
  t.Hear(30, SecondGeneration(kHere, sgb::ReturnLinkField()));
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_OLD_FIX));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_LOST_FIX));
  EXPECT_EQ(ShownAt(t, 30).position_age_s(), 10'830);
  EXPECT_GE(ShownAt(t, 30).search_radius_m(), 10'830 * kDriftMps);

  Timeline fresh;
  fresh.Hear(0, SecondGeneration(kHere, FixOfAge(15)));
  EXPECT_FALSE(HasFlag(fresh.Only(), v1::FLAG_OLD_FIX));
}

TEST(PositionAge, APoorOrLostFixWidensTheCircle) {
  Timeline good;
  good.Hear(0, SecondGeneration(kHere));
  Timeline poor;
  poor.Hear(0, SecondGeneration(kHere, sgb::ObjectiveField{.minutes_since_fix = 600,
                                                           .hdop_band = 13}));  // 30 to 50
  EXPECT_GT(poor.Only().position().uncertainty_m(), 20 * good.Only().position().uncertainty_m());
  EXPECT_TRUE(HasFlag(poor.Only(), v1::FLAG_LOST_FIX) && HasFlag(poor.Only(), v1::FLAG_OLD_FIX));
}

TEST(PositionAge, AnAircraftsStaleFixIsAsOldAsTheLastBurstThatCalledItCurrent) {
  Timeline t;
  t.Hear(0, InFlight(kHere, {.altitude_band = 10}));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_OLD_FIX));
  EXPECT_TRUE(t.Only().has_altitude_m() && t.Only().has_altitude_range());
  for (int second = 30; second <= 600; second += 30) {
    t.Hear(second, InFlight(kHere, {.altitude_band = 10,
                                    .freshness = second <= 60 ? Freshness::kWithinAMinute
                                                              : Freshness::kOverAMinute}));
  }
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_OLD_FIX));
  EXPECT_EQ(ShownAt(t, 600).position_age_s(), 600);
  EXPECT_GE(ShownAt(t, 600).search_radius_m(), 600 * kFlightMps);
  EXPECT_FALSE(t.Only().has_altitude_m());
  EXPECT_EQ(t.Only().altitude(), "");
}

TEST(PositionAge, ARepeatedFirstGenerationFixYieldsToAisThatShowsMovement) {
  Timeline t;
  for (int minute = 0; minute <= 30; ++minute) {
    t.Hear(60 * minute, Report(Offset(0, 60 * minute)));
    if (minute % 4 == 0) t.Hear(60 * minute + 2, Text("O" + kHexId));
    t.Hear(60 * minute + 20, Burst());
  }
  EXPECT_EQ(t.Only().position().source(), v1::SOURCE_AIS);
  EXPECT_LT(DistanceM(PlaceOf(t.Only().position()), Offset(0, 1800)), 1);
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_POSITION_CONFLICT));
}

TEST(PositionAge, AnAltitudeThatIsNoLongerGivenIsNotShown) {
  Timeline t;
  sgb::ObjectiveField high = FixOfAge(0);
  high.altitude_m = 3200;
  t.Hear(0, SecondGeneration(kHere, high));
  EXPECT_EQ(t.Only().altitude_m(), 3200);
  t.Hear(30, SecondGeneration(kHere, sgb::ReturnLinkField()));
  EXPECT_EQ(t.Only().altitude(), "3200 m");
  t.Hear(60, SecondGeneration(kHere));
  EXPECT_FALSE(t.Only().has_altitude_m());
  EXPECT_EQ(t.Only().altitude(), "");
}

TEST(PositionAge, ANewAlertAfterAClosingDoesNotInheritThePosition) {
  Timeline t;
  t.Hear(0, Burst());
  t.Close(v1::OUTCOME_FALSE_ALERT);
  t.Hear(72'000, Burst(std::nullopt));
  EXPECT_EQ(t.Only().state(), v1::STATE_OPEN);
  EXPECT_FALSE(t.Only().has_position());
  EXPECT_EQ(TimeOf(t.Only().previous_position().time()), kStart);
  t.Acknowledge();
  t.Hear(72'050, Burst(Offset(90'000)));
  EXPECT_LT(DistanceM(PlaceOf(t.Only().position()), Offset(90'000)), 100);
  EXPECT_FALSE(t.Only().has_drift());
  EXPECT_EQ(t.Reopenings(), 2);
}

TEST(SelfReport, GathersWhatEachRotatingFieldSays) {
  Timeline t;
  sgb::ObjectiveField field = FixOfAge(0);
  field.hours_since_activation = 7;
  field.activation = Activation::kAutomatic;
  field.battery_band = 3;
  t.Hear(0, SecondGeneration(kHere, field));
  t.Hear(30, SecondGeneration(kHere, sgb::ReturnLinkField{.received_automatic = true}));
  const v1::BeaconStatus status = t.Only().beacon_status();
  EXPECT_EQ(status.activation(), v1::BeaconStatus::ACTIVATION_AUTOMATIC);
  EXPECT_EQ(status.hours_since_activation(), 7U);
  EXPECT_EQ(status.battery_min_percent(), 25U);  // T.018 table 3.3: 011 is over 25%, up to 50%.
  EXPECT_EQ(status.battery_max_percent(), 50U);
  EXPECT_EQ(status.return_link_provider(), "Galileo");
  EXPECT_TRUE(status.return_link() && status.automatic_acknowledgement_received());
  EXPECT_FALSE(status.manual_acknowledgement_received());
}

TEST(SelfReport, AnAircraftGivesItsTriggerAndItsOperator) {
  Timeline second;
  second.Hear(0, SecondGeneration(kHere, sgb::InFlightField{.trigger = 4}, BeaconType::kEltDt));
  EXPECT_EQ(second.Only().beacon_status().trigger(), v1::BeaconStatus::TRIGGER_G_SWITCH);

  Timeline first;
  first.Hear(
      0, InFlight(kHere, {.freshness = Freshness::kRotatingField, .operator_designator = "ZZZ"}));
  first.Hear(10, InFlight(kHere, {}));
  EXPECT_EQ(first.Only().aircraft_operator(), "ZZZ");
  EXPECT_EQ(first.Only().beacon_status().activation(), v1::BeaconStatus::ACTIVATION_MANUAL);
}

}  // namespace
}  // namespace beaconwatch::engine
