#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {
namespace {

using ::testing::HasSubstr;

TEST(Reconciliation, FlagsEachDisagreementWithTheRegistrationAndNothingElse) {
  using Fields = std::vector<std::pair<std::string, std::string>>;
  const std::vector<std::pair<Fields, std::vector<v1::Flag>>> cases = {
      {{{"mmsi", "235999123"}, {"self_id", "974019123"}, {"battery_expiry", "2025-10-09"}}, {}},
      {{{"mmsi", "232000001"}, {"use_2_mmsi", "235999123"}}, {}},
      {{{"registration_expiry", "2025-10-08"}}, {v1::FLAG_REGISTRATION_EXPIRED}},
      {{{"battery_expiry", "2025-10-08"}}, {v1::FLAG_BATTERY_EXPIRED}},
      {{{"mmsi", "232000001"}}, {v1::FLAG_MMSI_MISMATCH}},
      {{{"mmsi", "227000001"}}, {v1::FLAG_MMSI_MISMATCH, v1::FLAG_COUNTRY_MISMATCH}},
      {{{"self_id", "974010001"}}, {v1::FLAG_SELF_ID_MISMATCH}},
      {{{"status", "sold"}}, {v1::FLAG_SOLD}},
      {{{"status", "stolen"}}, {v1::FLAG_STOLEN}},
      {{{"status", "disposed"}}, {v1::FLAG_DISPOSED}},
  };
  for (const auto& [fields, expected] : cases) {
    Timeline t;
    t.Register(kHexId, fields);
    t.Hear(0, Burst());
    t.Hear(5, Text("O" + kHexId));
    const v1::Incident incident = t.Only();
    std::vector<v1::Flag> flags;
    for (const v1::Flagged& flag : incident.flags()) flags.push_back(flag.code());
    EXPECT_EQ(flags, expected) << fields[0].second;
    EXPECT_EQ(incident.possible_false_alert(), fields[0].second == "disposed");
  }
}

TEST(Reconciliation, ComparesCallSignsAndTheFourDigits) {
  const fgb::Content coded = {.protocol = fgb::FindProtocol("maritime user"),
                              .beacon = {.country_code = 235, .identity = CallSign{"ZZ91"}}};
  const fgb::Frame frame = fgb::Encode(coded).value();
  Timeline t;
  t.Register(fgb::Decode(frame)->beacon.hex_id.ToString(), {{"call_sign", "ZZ92"}});
  t.Register(kSecondGenerationId, {{"self_id", "974019124"}});
  t.Hear(0, frame.ToHex());
  t.Hear(1, SecondGeneration(kHere));
  EXPECT_THAT(Detail(t.At(1), v1::FLAG_CALL_SIGN_MISMATCH), HasSubstr("ZZ92"));
  EXPECT_THAT(Detail(t.At(2), v1::FLAG_SELF_ID_MISMATCH), HasSubstr("9123"));
}

TEST(Reconciliation, OffersTypingSlipsButNeverAsTheMatch) {
  Timeline t;
  t.Register("1D65E7DA80FFBFF", {{"status", "disposed"}});
  t.Register("1D65E7AD60FFBFF");
  t.Register("1D65E7DB80FFBFF");
  t.Hear(0, Burst());
  const v1::Incident incident = t.Only();
  EXPECT_FALSE(incident.has_registration());
  EXPECT_FALSE(incident.possible_false_alert());
  EXPECT_TRUE(HasFlag(incident, v1::FLAG_UNREGISTERED));
  EXPECT_THAT(Detail(incident, v1::FLAG_NEAR_MATCH),
              HasSubstr("away: 1D65E7AD60FFBFF, 1D65E7DA80FFBFF."));
  t.Register(kHexId, {{"owner_name", "Example Owner"}});
  EXPECT_EQ(t.told.back().record.incident().registration().owner_name(), "Example Owner");
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_NEAR_MATCH) || HasFlag(t.Only(), v1::FLAG_UNREGISTERED));
}

TEST(Reconciliation, UsesASelfIdOnlyIfOneRegistrationHasIt) {
  Timeline t;
  t.Register(kHexId, {{"self_id", "974019123"}});
  t.Hear(0, Report());
  EXPECT_EQ(t.Only().registration().hex_id(), kHexId);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_MATCHED_BY_SELF_ID));
  t.Register(kOtherHexId, {{"self_id", "974019123"}});
  EXPECT_FALSE(t.Only().has_registration());
  EXPECT_EQ(t.Only().near_matches_size(), 2);
}

TEST(Reconciliation, AlertsWithTheRegistryDownAndCompletesLater) {
  Timeline t;
  t.Register(kHexId, {{"owner_name", "Example Owner"}});
  t.registry_down = true;
  t.Hear(0, Burst());
  EXPECT_TRUE(HasFlag(t.told.at(0).record.incident(), v1::FLAG_REGISTRY_PENDING));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_UNREGISTERED));
  t.registry_down = false;
  t.WaitUntil(1);
  EXPECT_EQ(t.told.at(1).record.incident().registration().owner_name(), "Example Owner");
  t.registry_down = true;
  t.Hear(50, Burst());
  EXPECT_TRUE(t.Only().has_registration());
}

TEST(Reconciliation, LeavesTheCostlySearchesOfALargeBatchToTheReviews) {
  Timeline t;
  t.Register("1D65E7DA80FFBFF");
  t.thorough = 0;
  t.Hear(0, Burst());
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_NEAR_MATCH));
  t.thorough = 1;
  t.WaitUntil(1);
  EXPECT_TRUE(HasFlag(t.Only(), v1::FLAG_NEAR_MATCH));
}

TEST(Evidence, AnAnnouncedTestCountsOnlyWhileTheBeaconKeepsInsideIt) {
  Timeline t;
  v1::TestWindow window;
  *window.mutable_start_time() = StampOf(kStart);
  *window.mutable_end_time() = StampOf(kStart + absl::Seconds(60));
  t.AnnounceTest(keys::Hex(kHexId), window);
  t.Hear(10, Burst());
  t.Hear(11, Burst(Offset(50'000), kOtherHexId));
  EXPECT_TRUE(HasFlag(t.told.at(0).record.incident(), v1::FLAG_ANNOUNCED_TEST));
  EXPECT_TRUE(t.At(1).possible_false_alert());
  EXPECT_FALSE(t.At(2).possible_false_alert());
  t.Hear(61, Burst());
  EXPECT_FALSE(t.At(1).possible_false_alert());
}

TEST(Evidence, AMooredVesselCountsOnlyLatelyAndWithin500Metres) {
  const auto moored = [](double reported, const std::string& ship,
                         const std::string& burst = Burst()) {
    Timeline t;
    t.Hear(reported, ship);
    t.Hear(0, burst);
    EXPECT_EQ(t.Only().possible_false_alert(), HasFlag(t.Only(), v1::FLAG_VESSEL_MOORED));
    return t.Only().possible_false_alert();
  };
  EXPECT_TRUE(moored(-180, Ship({0, 10.0044}, 5, 0)));   // 490 m
  EXPECT_FALSE(moored(-180, Ship({0, 10.0046}, 5, 0)));  // 512 m
  EXPECT_FALSE(moored(-1801, Ship(kHere, 5, 0)));
  EXPECT_FALSE(moored(-10, Ship(kHere, 1, 0)));
  EXPECT_FALSE(moored(-10, Ship(kHere, 5, 9)));
  EXPECT_FALSE(moored(-10, Ship(kHere, 5, 0, 235'999'122)));
  EXPECT_FALSE(moored(-10, Ship(kHere, 5, 0), Coarse(kHere)));
}

TEST(Evidence, ABurstRightAfterASelfTestCountsOnlyOnceSilentAndIfBrief) {
  const auto suspect = [](std::initializer_list<double> bursts, double until) {
    Timeline t;
    t.Hear(0, SelfTest());
    for (const double second : bursts) t.Hear(second, Burst());
    t.WaitUntil(until);
    EXPECT_EQ(t.At(2).possible_false_alert(), HasFlag(t.At(2), v1::FLAG_AFTER_SELF_TEST));
    return t.At(2).possible_false_alert();
  };
  EXPECT_TRUE(suspect({50}, 1000));
  EXPECT_FALSE(suspect({50}, 900));
  EXPECT_FALSE(suspect({50, 100, 150}, 2000));
  EXPECT_FALSE(suspect({121}, 2000));
}

TEST(Evidence, EarlierFalseAlertsOnlyInform) {
  Timeline t;
  t.Hear(0, Burst());
  t.Close(v1::OUTCOME_FALSE_ALERT);
  t.Hear(200'000, Burst());
  EXPECT_THAT(Detail(t.At(2), v1::FLAG_EARLIER_FALSE_ALERTS),
              HasSubstr("1 false alert before, the latest on 2025-10-09"));
  EXPECT_FALSE(t.At(2).possible_false_alert());
}

TEST(Evidence, AVesselUnderWayElsewhereOnlyInforms) {
  Timeline t;
  t.Hear(0, Burst());
  t.Hear(120, Ship({0, 10.01}, 0, 12));
  EXPECT_FALSE(HasFlag(t.Only(), v1::FLAG_VESSEL_ELSEWHERE));
  t.Hear(130, Ship({0, 10.1}, 0, 12));
  EXPECT_THAT(Detail(t.Only(), v1::FLAG_VESSEL_ELSEWHERE), HasSubstr("overboard"));
  EXPECT_FALSE(t.Only().possible_false_alert() || t.Only().urgent());
}

TEST(Evidence, AVesselGoneSilentUnderWayIsUrgentWhateverElseIsKnown) {
  Timeline t;
  v1::TestWindow window;
  *window.mutable_start_time() = StampOf(kStart);
  *window.mutable_end_time() = StampOf(kStart + absl::Hours(1));
  t.AnnounceTest(keys::Hex(kHexId), window);
  t.Hear(-30, Ship(kHere, 0, 9));
  t.Hear(0, Burst());
  t.WaitUntil(570);
  EXPECT_TRUE(t.Only().possible_false_alert());
  t.WaitUntil(571);
  EXPECT_TRUE(HasFlag(t.told.back().record.incident(), v1::FLAG_VESSEL_SILENT));
  EXPECT_TRUE(t.Only().urgent());
  EXPECT_FALSE(t.Only().possible_false_alert());
  t.Hear(600, Ship(kHere, 0, 9));
  EXPECT_FALSE(t.Only().urgent());
}

TEST(Evidence, AnEmergencyCodeIsUrgentAndShipSecurityWarns) {
  Timeline t;
  t.Hear(0, fgb::Encode({.protocol = fgb::FindProtocol("maritime user"),
                         .long_format = false,
                         .beacon = {.country_code = 235, .identity = Vessel{235'000'001}},
                         .supplement = fgb::EmergencyField{true, true, 6}})
                ->ToHex());
  t.Hear(1, fgb::Encode({.protocol = fgb::FindProtocol("ship security"),
                         .beacon = {.country_code = 235, .identity = Vessel{kMmsi}}})
                ->ToHex());
  EXPECT_THAT(Detail(t.At(1), v1::FLAG_EMERGENCY_CODE), HasSubstr("sinking"));
  EXPECT_TRUE(t.At(1).urgent());
  EXPECT_THAT(Detail(t.At(2), v1::FLAG_SHIP_SECURITY), HasSubstr("Do not call the vessel"));
  EXPECT_FALSE(HasFlag(t.At(1), v1::FLAG_SHIP_SECURITY));
  t.Hear(2, Burst());
  EXPECT_THAT(Detail(t.At(3), v1::FLAG_SHIP_SECURITY), HasSubstr("Do not call the vessel"));
}

TEST(Evidence, ListsTheNearestVesselsThatCouldHelpAcross180) {
  Timeline t;
  t.Hear(-4000, Ship({0, 179.91}, 0, 9, 232'000'001));
  t.Hear(-5, Ship({0.2, 179.9}, 0, 9, 232'000'002));
  t.Hear(-4, Ship({0, -179.95}, 0, 9, 232'000'003));
  t.Hear(-3, Ship({0, 179.91}, 6, 0, 232'000'004));
  t.Hear(-2, Ship({0, 179}, 0, 9, 232'000'005));
  t.Hear(-1, Ship({0, 179.9}, 0, 9));
  t.Hear(0, Burst(Position{0, 179.9}));
  const v1::Incident incident = t.Only();
  ASSERT_EQ(incident.nearby_vessels_size(), 2);
  EXPECT_EQ(incident.nearby_vessels(0).mmsi(), "232000003");
  EXPECT_EQ(incident.nearby_vessels(0).range_m(), 16'698);
  EXPECT_EQ(incident.nearby_vessels(0).bearing_deg(), 90);
  EXPECT_EQ(incident.nearby_vessels(1).range_m(), 22'115);
  EXPECT_EQ(incident.nearby_vessels(1).bearing_deg(), 0);
}

TEST(Evidence, FindsAVesselOnTheOtherSideOfThePole) {
  Timeline t;
  t.Hear(-1, Ship({89.9, -170}, 0, 3, 232'000'001));
  t.Hear(0, Burst(Position{89.9, 10}));
  EXPECT_EQ(t.Only().nearby_vessels().at(0).range_m(), 22'339);
}

}  // namespace
}  // namespace beaconwatch::engine
