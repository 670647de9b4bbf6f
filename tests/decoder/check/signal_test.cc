#include "tests/decoder/check/bench.h"

namespace beaconwatch::check {
namespace {

using simulation::FgbShape;
using simulation::FgbWaveform;
using simulation::HomingShape;
using simulation::HomingWaveform;
using simulation::SgbWaveform;

constexpr double kChannelDHz = 406'031'000;

Bench BurstOf(const FgbShape& shape, double offset_hz = 300,
              const fgb::Frame& frame = FrameAt(kBenchPlace), double cn0_dbhz = 60) {
  return Bench().Record({FgbWaveform(frame, shape), 0, offset_hz, 0, 0.3}, 64'000, kChannelDHz,
                        cn0_dbhz);
}

// Within a fifth of the tolerance, and passed.
void ExpectMeasured(const Bench& bench, const char* id, double truth) {
  const Check check = bench[id];
  ASSERT_TRUE(check.measured) << id;
  EXPECT_NEAR(check.measured->value, truth, check.limit->Tolerance() / 5) << id;
  EXPECT_EQ(check.verdict, Verdict::kPass)
      << id << ' ' << check.measured->value << " +- " << check.measured->error;
}

TEST(FgbSignal, IsMeasuredToAFifthOfEachToleranceAt60DbHz) {
  for (const FgbShape& shape :
       {FgbShape{}, FgbShape{0.004, 0.1590, 402.5, 1.17, 1.17, 220e-6, 80e-6, 0.035},
        FgbShape{0.0002, 0.1610, 397.3, 1.04, 1.04, 70e-6, 200e-6, -0.02}}) {
    const Bench bench = BurstOf(shape, -820);
    ExpectMeasured(bench, "fgb.carrier", -820);
    ExpectMeasured(bench, "fgb.preamble", 1e3 * shape.preamble_s);
    ExpectMeasured(bench, "fgb.burst_length", 1e3 * (shape.preamble_s + 144 / shape.bit_rate));
    ExpectMeasured(bench, "fgb.power_rise", 800 * shape.power_rise_s);
    ExpectMeasured(bench, "fgb.bit_rate", shape.bit_rate);
    ExpectMeasured(bench, "fgb.phase_deviation", shape.above_rad);
    ExpectMeasured(bench, "fgb.rise_time", 1e6 * shape.rise_s);
    ExpectMeasured(bench, "fgb.fall_time", 1e6 * shape.fall_s);
    ExpectMeasured(bench, "fgb.symmetry", std::abs(shape.asymmetry));
    ExpectMeasured(bench, "fgb.continuous_transmission", 0.52);
  }
}

TEST(FgbSignal, FailsJustPastEachLimit) {
  const std::vector<std::pair<FgbShape, std::string>> faults = {
      {{.power_rise_s = 0.0082}, "fgb.power_rise"},  // 6.6 ms from 10 to 90 %.
      {{.preamble_s = 0.1620}, "fgb.preamble"},      {{.preamble_s = 0.1580}, "fgb.preamble"},
      {{.bit_rate = 404.1}, "fgb.bit_rate"},         {{.bit_rate = 395.9}, "fgb.bit_rate"},
      {{.above_rad = 1.225}, "fgb.phase_deviation"}, {{.below_rad = 0.975}, "fgb.phase_deviation"},
      {{.rise_s = 270e-6}, "fgb.rise_time"},         {{.fall_s = 30e-6}, "fgb.fall_time"},
      {{.asymmetry = 0.056}, "fgb.symmetry"},        {{.overrun_s = 0.0058}, "fgb.burst_length"}};
  for (const auto& [shape, id] : faults) EXPECT_EQ(BurstOf(shape).Failures(), id);
  EXPECT_EQ(BurstOf({}, 1005).Failures(), "fgb.carrier");
}

TEST(FgbSignal, HasTheLimitsOfItsProtocolItsLengthAndItsProfile) {
  EXPECT_EQ(BurstOf({.power_rise_s = 0.004, .bit_rate = 400.5, .rise_s = 170e-6, .fall_s = 170e-6},
                    0, TrackingFrame())
                .Failures(),
            "fgb.power_rise fgb.bit_rate fgb.rise_time fgb.fall_time");
  fgb::Frame cut = FrameAt(std::nullopt, kBenchHexId, /*self_test=*/true);
  cut.has_tail = false;
  ExpectMeasured(BurstOf({}, 0, cut), "fgb.burst_length", 440);
  Bench on_b = BurstOf({}, -4200);  // 406.0268 MHz
  ExpectMeasured(on_b, "fgb.carrier", 1800);
  on_b.conditions.profile = Profile::kCcsI04;
  EXPECT_EQ(on_b.Failures(), "fgb.carrier");
  Bench on_d = BurstOf({});
  on_d.conditions.profile = Profile::kEts300066;
  EXPECT_EQ(on_d.Failures(), "fgb.carrier");
}

TEST(FgbSignal, IsNotMeasuredInNoiseOrWithADoubtfulOscillator) {
  const Bench weak = BurstOf({.rise_s = 300e-6, .asymmetry = 0.06}, 0, FrameAt(kBenchPlace), 35);
  for (const char* id : {"fgb.preamble", "fgb.phase_deviation", "fgb.rise_time", "fgb.symmetry",
                         "fgb.short_term_stability", "fgb.mean_slope"})
    EXPECT_TRUE(weak.CannotTell(id)) << id;
  Bench cheap = BurstOf({}, 1200);
  cheap.conditions.clock_error_ppm = 2;
  EXPECT_TRUE(cheap.CannotTell("fgb.carrier"));
}

TEST(FgbSignal, NeverFailsAGoodBeaconAtAnyStrength) {
  for (const double cn0_dbhz : {33, 40, 43, 46, 50, 55, 70, 100})
    EXPECT_EQ(BurstOf({}, 0, FrameAt(kBenchPlace), cn0_dbhz).Failures(), "") << cn0_dbhz;
}

// At 406.05 MHz, one part in a billion is 0.406 Hz.
Bench EighteenBursts(double drift_hz_s, double slope_hz_min, double jitter_hz) {
  Bench bench;
  double second = 0;
  for (int i = 0; i < 18; ++i, second += 48 + i % 5) {
    // Jitter in the pattern + - - + has no slope.
    const double offset_hz =
        200 + slope_hz_min * second / 60 + ((i + 1) % 4 < 2 ? jitter_hz : -jitter_hz);
    bench.Record({FgbWaveform(FrameAt(kBenchPlace)), 0, offset_hz, drift_hz_s}, 8000, kChannelDHz,
                 60, second);
  }
  return bench;
}

TEST(FgbStability, PassesJustInsideAndFailsJustOutside) {
  // The gates are 115 ms apart, and the Allan deviation is their difference over the root of two.
  const Bench good = EighteenBursts(9, -0.37, 1.1);
  ExpectMeasured(good, "fgb.short_term_stability", 9 * 0.115 / 0.406 / std::sqrt(2));
  ExpectMeasured(good, "fgb.residual", 1.1 / 0.406);
  ExpectMeasured(good, "fgb.mean_slope", -0.37 / 0.406 - 0.06);
  EXPECT_EQ(EighteenBursts(10.6, 0.46, 1.3).Failures(),
            "fgb.short_term_stability fgb.mean_slope fgb.residual");
}

TEST(FgbSignal, MayNotGoOnForOver45Seconds) {
  const auto stuck = [](double overrun_s) {
    return Bench().Record({FgbWaveform(FrameAt(kBenchPlace), {.overrun_s = overrun_s}), 0, 700},
                          8000, kChannelDHz);
  };
  EXPECT_EQ(stuck(44).Failures(), "fgb.burst_length");
  EXPECT_EQ(stuck(45).Failures(), "fgb.burst_length fgb.continuous_transmission");
  const simulation::Waveform bare = {46, [](double) { return radio::Sample(1); }};
  EXPECT_EQ(Bench().Record({bare, 0, 700}, 8000, kChannelDHz).Failures(),
            "fgb.continuous_transmission");
}

Bench SpreadBurstOf(const simulation::SgbShape& shape, double offset_hz = 0,
                    double drift_hz_s = 0) {
  return Bench().Record({SgbWaveform(SecondFrame(), shape), 0, offset_hz, drift_hz_s}, 192'000,
                        radio::kBandCentreHz);
}

TEST(SgbSignal, IsMeasuredToAFifthOfEachToleranceAt60DbHz) {
  for (const auto chips : {radio::ChipShape::kHalfSine, radio::ChipShape::kRootRaisedCosine}) {
    const Bench bench = SpreadBurstOf({chips, 38'400.4, 0.0006}, 1100, 15);
    ExpectMeasured(bench, "sgb.carrier", 1107.5);
    ExpectMeasured(bench, "sgb.carrier_variation", 15.0 / 6 / 0.406);
    ExpectMeasured(bench, "sgb.burst_length", 1000.6);
    ExpectMeasured(bench, "sgb.chip_rate", 38'400.4);
    ExpectMeasured(bench, "sgb.continuous_transmission", 1);
  }
}

TEST(SgbSignal, FailsJustPastEachLimit) {
  EXPECT_EQ(SpreadBurstOf({.chip_rate = 38'399.3, .overrun_s = 0.0013}, -1220, 19.5).Failures(),
            "sgb.carrier sgb.carrier_variation sgb.burst_length sgb.chip_rate");
}

TEST(SgbSignal, MayNotFollowItselfWithoutAPauseForOver45Seconds) {
  for (const int bursts : {44, 46}) {
    Subjects subjects;
    for (int second = 0; second < bursts; ++second) {
      subjects.Add({.raw = SecondFrame().ToHex(),
                    .content = *sgb::Decode(SecondFrame()),
                    .signal = radio::Signal{1.0 * second, 1}},
                   "");
    }
    bool failed = false;
    for (const Check& check : Judge(subjects.List()[0].heard, {}))
      failed |= check.limit->id == "sgb.continuous_transmission" && check.verdict == Verdict::kFail;
    EXPECT_EQ(failed, bursts > 45);
  }
}

Bench ToneOf(const HomingShape& shape, double offset_hz = 0, double length_s = 3,
             Profile profile = Profile::kDefault) {
  Bench bench;
  bench.conditions.profile = profile;
  return bench.Record({HomingWaveform(length_s, shape), 0, offset_hz}, 32'000, radio::kHomingHz);
}

TEST(HomingSignal, IsMeasuredToAFifthOfEachToleranceAt60DbHz) {
  const Bench bench = ToneOf({1560, 340, 3.8, 0.89, 0.37, 0.85, 1.4}, 5900, 12);
  ExpectMeasured(bench, "homing.frequency_error", 5900 / 121.5);
  ExpectMeasured(bench, "homing.sweep_direction", 0);
  ExpectMeasured(bench, "homing.sweep_rate", 3.8);
  ExpectMeasured(bench, "homing.sweep_high", 1560);
  ExpectMeasured(bench, "homing.sweep_low", 340);
  ExpectMeasured(bench, "homing.sweep_range", 1220);
  ExpectMeasured(bench, "homing.depth", 89);
  ExpectMeasured(bench, "homing.modulation_duty", 37);
  ExpectMeasured(bench, "homing.on_time", 0.85);
  ExpectMeasured(bench, "homing.off_time", 1.4);
  ExpectMeasured(bench, "homing.duty_cycle", 85 / 2.25);
  EXPECT_EQ(ToneOf({}).With(Verdict::kNotMeasured) + ToneOf({}).Failures(), "");
}

TEST(HomingSignal, FailsJustPastEachLimit) {
  const std::vector<std::pair<HomingShape, std::string>> faults = {
      {{450, 1450}, "homing.sweep_direction"},
      {{.sweep_rate_hz = 4.1}, "homing.sweep_rate"},
      {{.sweep_rate_hz = 1.9}, "homing.sweep_rate"},
      {{.from_hz = 1635}, "homing.sweep_high"},
      {{.to_hz = 270}, "homing.sweep_low"},
      {{1150, 490}, "homing.sweep_range"},
      {{.depth = 0.82}, "homing.depth"},
      {{.duty = 0.57}, "homing.modulation_duty"},
      {{.duty = 0.31}, "homing.modulation_duty"},
      {{.on_s = 0.72, .off_s = 0.5}, "homing.on_time"},
      {{.off_s = 1.53}, "homing.off_time"},
      {{.on_s = 0.77, .off_s = 1.7}, "homing.off_time homing.duty_cycle"}};
  for (const auto& [shape, ids] : faults)
    EXPECT_EQ(ToneOf(shape, 0, shape.off_s > 0 ? 6 : 3).Failures(), ids);
  EXPECT_EQ(ToneOf({}, 6100).Failures(), "homing.frequency_error");
}

TEST(HomingSignal, HasTheLimitsOfItsProfile) {
  EXPECT_EQ(ToneOf({.off_s = 1}, 0, 6, Profile::kTcn68198).Failures(), "homing.duty_cycle");
  const Bench good = ToneOf({.on_s = 13, .bare_s = 2.3}, 1190, 26, Profile::kEn302961);
  ExpectMeasured(good, "homing.tone_share", 100 * 10.7 / 13);
  EXPECT_EQ(good.Failures(), "");
  EXPECT_EQ(ToneOf({.on_s = 13, .bare_s = 2.8}, 1240, 26, Profile::kEn302961).Failures(),
            "homing.frequency_error homing.tone_share");
}

}  // namespace
}  // namespace beaconwatch::check
