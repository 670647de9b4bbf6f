#include "decoder/bch.h"
#include "tests/decoder/check/bench.h"

namespace beaconwatch::check {
namespace {

const std::string kGoodHex = FrameAt(kBenchPlace).ToHex();
const std::vector<double> kRandomPeriods = {47.5, 50.1, 52.5, 48.7, 51.2, 49.3, 50.9, 47.9, 51.8,
                                            49.9, 48.2, 50.4, 52.1, 49,   50.6, 51.4, 48.9};

Bench Under(Profile profile) {
  Bench bench;
  bench.conditions.profile = profile;
  return bench;
}

TEST(Repetition, PassesToTheVeryLimitUnderEveryProfileAndFailsJustPast) {
  for (const Profile profile :
       {Profile::kDefault, Profile::kEts300066, Profile::kTcn68198, Profile::kCcsI04}) {
    for (const Check& check : Under(profile).Repeat(kGoodHex, kRandomPeriods).Checks()) {
      if (!check.limit->id.starts_with("fgb.repetition")) continue;
      EXPECT_EQ(check.verdict, Verdict::kPass) << check.limit->id;
    }
  }
  EXPECT_EQ(Bench().Repeat(kGoodHex, {50, 52.52}).Failures(), "fgb.repetition_period");
  EXPECT_EQ(Bench().Repeat(kGoodHex, {47.48, 50}).Failures(), "fgb.repetition_period");
}

TEST(Repetition, MustBeRandom) {
  std::vector<double> steady(17, 51.6);
  steady[3] = 50.65;
  EXPECT_EQ(Bench().Repeat(kGoodHex, steady).Failures(), "fgb.repetition_spread");
  EXPECT_EQ(Under(Profile::kCcsI04).Repeat(kGoodHex, steady).Failures(),
            "fgb.repetition_mean fgb.repetition_shortest fgb.repetition_longest "
            "fgb.repetition_deviation");
  EXPECT_EQ(Under(Profile::kEts300066)
                .Repeat(kGoodHex, {48, 48.1, 48.2, 48.3, 49, 50, 50, 51, 52, 52})
                .Failures(),
            "fgb.repetition_bunching");
  steady.pop_back();
  EXPECT_TRUE(Bench().Repeat(kGoodHex, steady).CannotTell("fgb.repetition_spread"));
}

TEST(Repetition, DoesNotBlameTheBeaconForItsReceivers) {
  EXPECT_TRUE(Bench().Repeat(kGoodHex, {49, 101, 0.2, 148, 51}).Passes("fgb.repetition_period"));
  EXPECT_TRUE(Bench().Repeat(kGoodHex, {101, 99}).CannotTell("fgb.repetition_period"));
  EXPECT_TRUE(Bench().Log({}, kGoodHex).Log({}, kGoodHex).CannotTell("fgb.repetition_period"));
  // In whole seconds, 48 and 53 may each be either side of the limit.
  EXPECT_TRUE(Bench().Repeat(kGoodHex, {48, 50}, 0).CannotTell("fgb.repetition_period"));
  EXPECT_TRUE(Bench().Repeat(kGoodHex, {53, 50}, 0).CannotTell("fgb.repetition_period"));
  EXPECT_EQ(Bench().Repeat(kGoodHex, {53, 53, 53}, 0).Failures(), "fgb.repetition_period");
  EXPECT_EQ(Bench().Repeat(kGoodHex, {54, 50}, 0).Failures(), "fgb.repetition_period");
  EXPECT_TRUE(Bench()
                  .Repeat(kGoodHex, {50.5})
                  .Log(20.1, kGoodHex, "slow clock")
                  .Passes("fgb.repetition_period"));
}

TEST(Repetition, UnattendedMustBeWrongAgainAndAgain) {
  for (const int wrong : {2, 3}) {
    Bench bench;
    bench.conditions.unattended = true;
    EXPECT_EQ(bench.Repeat(kGoodHex, std::vector<double>(wrong, 30)).Failures(),
              wrong == 3 ? "fgb.repetition_period" : "");
  }
}

std::vector<double> Waits(std::initializer_list<std::pair<int, double>> stages) {
  std::vector<double> waits;
  for (const auto& [count, wait] : stages) waits.insert(waits.end(), count, wait);
  return waits;
}

TEST(Schedule, OfTheSecondGeneration) {
  const std::string hex = SecondFrame().ToHex();
  const Bench good = Bench().Repeat(hex, Waits({{5, 5}, {30, 25}, {29, 35}, {3, 125}}));
  EXPECT_TRUE(good.Passes("sgb.schedule") && good.Passes("sgb.schedule_spread"));
  EXPECT_TRUE(Bench().Repeat(hex, {9.8, 4.9, 37, 61, 30, 700, 5}).Passes("sgb.schedule"));
  for (const auto& waits : {Waits({{3, 5.03}}), Waits({{6, 5}}), Waits({{1, 30}, {1, 35.03}}),
                            Waits({{5, 5}, {2, 120}, {1, 114.9}, {1, 60}, {1, 24.9}})})
    EXPECT_EQ(Bench().Repeat(hex, waits).Failures(), "sgb.schedule") << waits.back();
  EXPECT_EQ(Bench().Repeat(hex, Waits({{30, 27.6}, {29, 32.4}})).Failures(), "sgb.schedule_spread");
}

TEST(Schedule, OfATrackingBeaconAndOfCancellations) {
  const std::string hex = TrackingFrame().ToHex();
  EXPECT_TRUE(Bench().Repeat(hex, Waits({{23, 4.8}, {18, 10}, {4, 27}})).Passes("fgb.schedule"));
  EXPECT_EQ(Bench().Repeat(hex, Waits({{24, 4.9}})).Failures(), "fgb.schedule");
  EXPECT_EQ(Bench().Repeat(hex, {28, 30.05}).Failures(), "fgb.schedule");
  const std::string cancel = SecondFrame(sgb::CancellationField()).ToHex();
  EXPECT_TRUE(Bench().Repeat(cancel, {9.5, 20, 10.5}).Passes("message.cancellation_interval"));
  EXPECT_EQ(Bench().Repeat(cancel, {10.55}).Failures(), "message.cancellation_interval");
}

std::string WithFlips(fgb::Frame frame, std::initializer_list<int> bits, bool protect = false) {
  for (const int bit : bits) frame.bits.Flip(bit);
  if (protect) {
    BchCode::FirstField().Protect(frame.bits.words());
    BchCode::SecondField().Protect(frame.bits.words());
  }
  return frame.ToHex();
}

TEST(MessageChecks, BlameTheBeaconOnlyForTheSameWrongBitsAgain) {
  const fgb::Frame frame = FrameAt(kBenchPlace);
  EXPECT_EQ(Bench().Log(0, kGoodHex).With(Verdict::kPass), "message.bch message.fixed_bits");
  EXPECT_EQ(Bench().Repeat(WithFlips(frame, {100}), {50}).Failures(), "message.bch");
  EXPECT_EQ(Bench().Repeat(WithFlips(frame, {144}), {50}).Failures(), "message.bch");
  EXPECT_EQ(Bench().Repeat(WithFlips(frame, {87, 90, 95, 96, 101, 104}), {50}).Failures(),
            "message.bch");
  EXPECT_EQ(Bench().Repeat(WithFlips(frame, {3}), {50}).Failures(), "message.fixed_bits");
  EXPECT_TRUE(Bench()
                  .Log(0, WithFlips(frame, {100}))
                  .Log(50, WithFlips(frame, {70}))
                  .CannotTell("message.bch"));
  EXPECT_TRUE(Bench().Log(0, WithFlips(frame, {100})).Log(50, kGoodHex).Passes("message.bch"));
  EXPECT_TRUE(Bench().Log(0, SecondFrame().ToHex().substr(0, 51)).CannotTell("message.bch"));
  const auto clear = simulation::FgbWaveform(*fgb::Frame::FromHex(WithFlips(frame, {100})));
  EXPECT_EQ(Bench().Record({clear, 0, 100}, 16'000, 406'031'000).Failures(), "message.bch");
}

TEST(MessageChecks, FindAWrongFixedOrSpareBit) {
  EXPECT_EQ(Bench().Log(0, WithFlips(FrameAt(kBenchPlace), {107}, true)).Failures(),
            "message.fixed_bits");
  sgb::Frame spare = SecondFrame();
  spare.bits.Flip(150);
  BchCode::SecondGeneration().Protect(spare.bits.words());
  EXPECT_EQ(Bench().Log(0, spare.ToHex()).Failures(), "message.fixed_bits");
}

TEST(MessageChecks, KnowTheDefaultPositionOfEachProtocol) {
  for (const char* name :
       {"standard location, MMSI", "national location, EPIRB", "RLS location, PLB",
        "ELT(DT) location, aircraft address", "maritime user"}) {
    ASSERT_NE(fgb::FindProtocol(name), nullptr) << name;
    fgb::Content content = {
        .protocol = fgb::FindProtocol(name),
        .beacon = {.country_code = 235, .certificate = 3900, .serial_number = 1}};
    if (content.protocol->layout == fgb::IdentityLayout::kMmsi || content.protocol->user())
      content.beacon.identity = Vessel{235'999'123};
    if (content.protocol->family == fgb::Family::kTracking)
      content.beacon.identity = AircraftAddress{1};
    const fgb::Frame frame = fgb::Encode(content).value();
    EXPECT_TRUE(Bench().Log(0, frame.ToHex()).Passes("message.default_position")) << name;
    EXPECT_EQ(Bench().Log(0, WithFlips(frame, {119}, true))["message.default_position"].verdict,
              Verdict::kFail)
        << name;
  }
  // Bit 65 says south, which the default does not.
  EXPECT_EQ(Bench().Log(0, WithFlips(FrameAt(std::nullopt), {65}, true)).Failures(),
            "message.default_position");
}

TEST(MessageChecks, AllowASelfTestOneBurst) {
  const std::string test = FrameAt(std::nullopt, kBenchHexId, true).ToHex();
  EXPECT_TRUE(Bench().Repeat(test, {0.1, 300}).Passes("message.self_test_bursts"));
  EXPECT_EQ(Bench().Repeat(test, {50}).Failures(), "message.self_test_bursts");
}

Bench Drifting(int bursts_between, Profile profile = Profile::kDefault) {
  Bench bench = Under(profile);
  for (int burst = 0; burst < 15; ++burst) {
    const int fixes = burst / bursts_between;
    bench.Log(0.123 + 50 * burst, FrameAt(Position{50 + fixes * 0.01, -4}).ToHex());
  }
  return bench;
}

TEST(MessageChecks, LimitHowOftenThePositionChanges) {
  EXPECT_TRUE(Drifting(6).Passes("message.position_update"));
  EXPECT_TRUE(Drifting(5).CannotTell("message.position_update"));
  EXPECT_EQ(Drifting(4).Failures(), "message.position_update");
  EXPECT_TRUE(Drifting(6, Profile::kCcsI04).Passes("message.position_update"));
  EXPECT_EQ(Drifting(4, Profile::kCcsI04).Failures(), "message.position_update");
}

TEST(Gnss, WorksOutFormula12TheShortWayRound) {
  // 0.003 x 111,000 = 333, and 0.008 x 111,320 x cos 60 = 445.28.
  EXPECT_NEAR(LocationErrorM({60, 179.995}, {60.003, -179.997}), 556.02, 0.01);
}

std::string FailuresFrom(double north_m, Profile profile, const std::string& hex_id = kBenchHexId) {
  Bench bench = Under(profile);
  bench.conditions.reference = {-north_m / 111'000, 0};
  return bench.Log(0.1, FrameAt(Position{0, 0}, hex_id).ToHex())
      .Log(400, FrameAt(Position{1, 1}, hex_id).ToHex())
      .Failures();
}

TEST(Gnss, HoldsTheFirstPositionToTheProfilesLimit) {
  EXPECT_EQ(FailuresFrom(649, Profile::kDefault), "");
  EXPECT_EQ(FailuresFrom(651, Profile::kDefault), "gnss.location_error");
  EXPECT_EQ(FailuresFrom(499, Profile::kCcsI04), "");
  EXPECT_EQ(FailuresFrom(501, Profile::kCcsI04), "gnss.location_error");
  EXPECT_EQ(FailuresFrom(5249, Profile::kCcsI04, "ADCD00800440401"), "");
  EXPECT_EQ(FailuresFrom(5251, Profile::kCcsI04, "ADCD00800440401"), "gnss.location_error");
  EXPECT_TRUE(Bench().Log(0, kGoodHex).CannotTell("gnss.location_error"));
}

Bench FixAfter(double last_default_s, double fix_s, double north_m = 0) {
  Bench bench;
  bench.conditions.activated = kOn;
  bench.conditions.reference = {-north_m / 111'000, 0};
  return bench.Log(last_default_s, FrameAt(std::nullopt).ToHex())
      .Log(fix_s, FrameAt(Position{0, 0}).ToHex());
}

TEST(Gnss, TimesTheFirstFix) {
  EXPECT_TRUE(FixAfter(729, 779).Passes("gnss.time_to_first_fix"));
  EXPECT_EQ(FixAfter(731, 781).Failures(), "gnss.time_to_first_fix");
  EXPECT_TRUE(FixAfter(681, 781).CannotTell("gnss.time_to_first_fix"));
  Bench ccs = FixAfter(551, 601);
  ccs.conditions.profile = Profile::kCcsI04;
  EXPECT_EQ(ccs.Failures(), "gnss.time_to_first_fix");
  Bench unknown = FixAfter(50, 100);
  unknown.conditions.activated.reset();
  EXPECT_TRUE(unknown.CannotTell("gnss.time_to_first_fix"));
}

TEST(Gnss, AsksForNineScenariosInTen) {
  const auto verdicts = [](int good, int late, int astray) {
    std::vector<std::vector<Check>> scenarios(good, FixAfter(50, 100).Checks());
    scenarios.insert(scenarios.end(), late, FixAfter(750, 800).Checks());
    scenarios.insert(scenarios.end(), astray, FixAfter(50, 100, 700).Checks());
    const std::vector<Check> checks = JudgeScenarios(scenarios);
    return std::pair(checks[0].verdict, checks[1].verdict);
  };
  using enum Verdict;
  EXPECT_EQ(verdicts(9, 1, 0), std::pair(kPass, kPass));
  EXPECT_EQ(verdicts(8, 2, 0), std::pair(kFail, kFail));
  EXPECT_EQ(verdicts(8, 0, 2), std::pair(kPass, kFail));
  EXPECT_EQ(verdicts(9, 0, 0), std::pair(kNotMeasured, kNotMeasured));
}

}  // namespace
}  // namespace beaconwatch::check
