#include "tests/decoder/radio/scenes.h"

namespace beaconwatch::radio {
namespace {

constexpr Tuning kSpreadTuning = {Channels::kComplex, 128'000, kBandCentreHz};

uint64_t FirstChips(const std::vector<float>& chips) {
  uint64_t bits = 0;
  for (int i = 0; i < 64; ++i) bits = bits << 1 | (chips[i] == -1 ? 1 : 0);
  return bits;
}

TEST(SpreadingCode, BeginsAsTable22HasIt) {
  EXPECT_EQ(FirstChips(SpreadingCodeFor(false)[0]), 0x8000'0108'4212'84A1U);
  EXPECT_EQ(FirstChips(SpreadingCodeFor(false)[1]), 0x3F83'58BA'D030'F231U);
  EXPECT_EQ(FirstChips(SpreadingCodeFor(true)[0]), 0x0F93'4A4D'4CF3'028DU);
  EXPECT_EQ(FirstChips(SpreadingCodeFor(true)[1]), 0x1497'3DC7'16CD'E124U);
}

TEST(SgbWaveform, PutsOddBitsOnIAndSendsQHalfAChipLater) {
  sgb::Frame frame;
  frame.bits.Set(1, 4, 0b1001);
  const auto at = [wave = SgbWaveform(frame)](double chips) { return wave.at(chips / kChips); };
  // I begins with logic 1, which is a level of -1, and Q with logic 0.
  EXPECT_NEAR(std::abs(at(0.5) - Sample(-1, 0)), 0, 1e-6);
  EXPECT_NEAR(std::abs(at(1.0) - Sample(0, 1)), 0, 1e-6);
  const SpreadingCode& code = SpreadingCodeFor(false);
  EXPECT_FLOAT_EQ(at(6400.5).real(), -code[0][6400]);
  EXPECT_FLOAT_EQ(at(6401.0).imag(), code[1][6400]);
  EXPECT_FLOAT_EQ(at(6656.5).real(), code[0][6656]);
  EXPECT_FLOAT_EQ(at(6657.0).imag(), -code[1][6656]);
}

TEST(SgbReceiver, ReadsBothCodesAndBothShapesAtTheLimitsOfOffsetAndClock) {
  for (const bool self_test : {false, true}) {
    for (const ChipShape shape : {ChipShape::kHalfSine, ChipShape::kRootRaisedCosine}) {
      const double sign = self_test == (shape == ChipShape::kHalfSine) ? 1 : -1;
      const Emission burst = {
          SgbWaveform(SpreadFrame(self_test), {shape, kChips * (1 + sign * 100e-6)}), 0.1234,
          sign * 12'000, 5};
      const Detections found = Hear(kSpreadTuning, Record(128'000, 34, 1.2, {burst}));
      ASSERT_THAT(HexesOf(found), ::testing::ElementsAre(SpreadFrame().ToHex()));
      EXPECT_EQ(std::get<sgb::Frame>(found[0].what).self_test, self_test);
      EXPECT_NEAR(found[0].signal.offset_s, 0.1234, 1e-5);
      EXPECT_NEAR(*found[0].signal.frequency_hz, kBandCentreHz + sign * 12'000 + 2.5, 0.5);
      EXPECT_NEAR(*found[0].signal.cn0_dbhz, 34, 1.2);
    }
  }
}

TEST(SgbReceiver, ReadsAMirroredSpectrumThatIsTunedOffTheCarrier) {
  Samples samples = Record(250'000, 40, 1.1, {{SgbWaveform(SpreadFrame()), 0.05, 51'000}});
  for (Sample& sample : samples) sample = std::conj(sample);
  const Detections found = Hear({Channels::kComplex, 250'000, 406'000'000}, samples);
  ASSERT_THAT(HexesOf(found), ::testing::ElementsAre(SpreadFrame().ToHex()));
  EXPECT_NEAR(*found[0].signal.frequency_hz, 406'051'000, 0.5);
}

TEST(SgbReceiver, ReadsUnderAStrongFirstGenerationBurstDcAndAnotherOfItsOwnKind) {
  sgb::Frame other = SpreadFrame();
  other.bits.Flip(30);
  BchCode::SecondGeneration().Protect(other.bits.words());
  Samples samples = Record(128'000, 38, 1.5,
                           {{SgbWaveform(SpreadFrame()), 0.1, 300},
                            {FgbWaveform(FrameOf(kLongHex)), 0.11, -13'000, 0, 0, 22},
                            {SgbWaveform(other), 0.4, -700}});
  for (Sample& sample : samples) sample += 20;
  EXPECT_THAT(HexesOf(Hear(kSpreadTuning, samples)),
              ::testing::UnorderedElementsAre(SpreadFrame().ToHex(), kLongHex, other.ToHex()));
}

TEST(SgbReceiver, ReadsASoundCardsTwoChannelsWithoutBeingToldThatTheyAreIAndQ) {
  for (const double rate_hz : {44'100, 48'000}) {
    Samples samples = Record(rate_hz, 38, 1.2, {{SgbWaveform(SpreadFrame()), 0.1, 900}});
    // With an offset on one channel, and the other 2 dB weaker.
    for (Sample& sample : samples) sample = {sample.real() + 30, 0.8F * sample.imag()};
    EXPECT_THAT(HexesOf(Hear({Channels::kEither, rate_hz}, samples)),
                ::testing::ElementsAre(SpreadFrame().ToHex()))
        << rate_hz;
  }
}

TEST(SgbReceiver, ReadsThroughAFadeAndAWanderingPhase) {
  for (int trial = 0; trial < 4; ++trial) {
    for (const simulation::Waveform& arrived :
         {Through(SgbWaveform(SpreadFrame()), Swell(trial / 4.0)),
          Through(SgbWaveform(SpreadFrame()), Wander(trial))}) {
      EXPECT_THAT(HexesOf(Hear(kSpreadTuning, Record(128'000, 48, 1.05, {{arrived, 0.02, 400}}))),
                  ::testing::ElementsAre(SpreadFrame().ToHex()))
          << trial;
    }
  }
}

TEST(SgbReceiver, PassesOnAFaultyBeaconsBitsButNotThoseThatAFadeHasTurnedOver) {
  const auto heard = [](const simulation::Waveform& waveform) {
    return HexesOf(Hear(kSpreadTuning, Record(128'000, 55, 1.05, {{waveform, 0.02, 400}})));
  };
  sgb::Frame faulty = SpreadFrame();
  for (int bit = 203; bit <= 250; bit += 3) faulty.bits.Flip(bit);
  EXPECT_THAT(heard(SgbWaveform(faulty)), ::testing::ElementsAre(faulty.ToHex()));
  const auto through_zero = [](double time_s) {
    return static_cast<float>(std::clamp((0.6 - time_s) / 0.01, -1.0, 1.0));
  };
  EXPECT_THAT(heard(Through(SgbWaveform(SpreadFrame()), through_zero)),
              ::testing::Each(SpreadFrame().ToHex()));
}

TEST(SgbReceiver, ReadsABurstWithNoNoiseAndNothingAroundIt) {
  EXPECT_THAT(HexesOf(Hear(kSpreadTuning, Record(128'000, {}, 1, {{SgbWaveform(SpreadFrame())}}))),
              ::testing::ElementsAre(SpreadFrame().ToHex()));
}

TEST(SgbReceiver, GivesTheRightMessageOrNoneHoweverWeak) {
  for (const double cn0_dbhz : {24.0, 25.0, 26.0, 26.5, 27.0, 28.0}) {
    const Samples samples =
        Record(128'000, cn0_dbhz, 1.05, {{SgbWaveform(SpreadFrame()), 0.02, 400}},
               std::lround(2 * cn0_dbhz));
    EXPECT_THAT(HexesOf(Hear(kSpreadTuning, samples)), ::testing::Each(SpreadFrame().ToHex()));
  }
}

}  // namespace
}  // namespace beaconwatch::radio
