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

TEST(SgbReceiver, FindsTheTrueFrequencyAndTheErrorOfATunerThatIsFarOff) {
  for (const auto& [ppm, cn0_dbhz] :
       {std::pair{-100, 34}, {-47, 34}, {36, 70}, {65, 34}, {95, 70}}) {
    const double off_hz = -406.05 * ppm;
    const Emission burst = {
        SgbWaveform(SpreadFrame(ppm == 36), {.chip_rate = kChips * (1 - ppm * 1e-6)}), 0.05,
        off_hz};
    const Detections found =
        Hear({Channels::kComplex, 250'000, kBandCentreHz}, Record(250'000, cn0_dbhz, 1.1, {burst}));
    ASSERT_THAT(HexesOf(found), ::testing::ElementsAre(SpreadFrame().ToHex())) << ppm;
    EXPECT_NEAR(*found[0].signal.frequency_hz, kBandCentreHz + off_hz, 0.5);
    EXPECT_NEAR(*found[0].signal.tuner_error_ppm, ppm, 0.01);
    EXPECT_FALSE(found[0].signal.inverted);
  }
}

TEST(SgbReceiver, SearchesOnlyAsFarAsItIsToldTheTunerMayBeOff) {
  const Samples samples = Record(128'000, 34, 1.1, {{SgbWaveform(SpreadFrame()), 0.05, 8000}});
  EXPECT_EQ(Hear(kSpreadTuning, samples, {.tuner_ppm = 20}).size(), 1U);
  EXPECT_EQ(Hear(kSpreadTuning, samples, {.tuner_ppm = 2}).size(), 0U);
}

TEST(SgbReceiver, ReadsMostBurstsInRayleighFading) {
  std::mt19937_64 random(1);
  size_t read = 0;
  for (int trial = 0; trial < 20; ++trial) {
    const auto faded = simulation::RayleighFaded(SgbWaveform(SpreadFrame()), 1 + trial % 5, random);
    const auto heard = HexesOf(Hear(
        kSpreadTuning, Record(128'000, 40, 1.05, {{faded, 0.02, 400}}, trial), {.tuner_ppm = 1}));
    EXPECT_THAT(heard, ::testing::Each(SpreadFrame().ToHex()));
    read += heard.size();
  }
  EXPECT_GE(read, 17U);
}

TEST(SgbReceiver, SubtractsAStrongBurstToReadAWeakOneBeforeOrAfterIt) {
  for (const ChipShape shape : {ChipShape::kHalfSine, ChipShape::kRootRaisedCosine}) {
    const double strong_s = shape == ChipShape::kHalfSine ? 0.1 : 0.7;
    sgb::Frame other = SpreadFrame();
    other.bits.Flip(30);
    BchCode::SecondGeneration().Protect(other.bits.words());
    const Samples samples = Record(128'000, 36, 2.4,
                                   {{SgbWaveform(SpreadFrame()), 0.4, 300},
                                    {SgbWaveform(other, {shape}), strong_s, -700, 0, 0, 27}});
    EXPECT_THAT(HexesOf(Hear(kSpreadTuning, samples)),
                ::testing::UnorderedElementsAre(SpreadFrame().ToHex(), other.ToHex()));
  }
}

// At 40 dB-Hz, half-sine chips bound the time's error at 1 / (pi * 38,400 * sqrt(2e4)) = 59 ns, and
// one second bounds the frequency's at sqrt(6e-4) / 2 pi = 0.0039 Hz.
TEST(SgbArrival, IsWithinTwiceTheCramerRaoBoundAndAsGoodAsItsSigmasSay) {
  constexpr int kTrials = 20;
  std::array<double, 4> squares{};
  for (int trial = 0; trial < kTrials; ++trial) {
    const Emission burst = {SgbWaveform(SpreadFrame()), 0.02 + 1.37e-6 * trial, 37.0 * trial};
    const Detections found =
        Hear(kSpreadTuning, Record(128'000, 40, 1.05, {burst}, trial), {.tuner_ppm = 1});
    const BurstArrival arrival = found.at(0).signal.arrival.value();
    const double late_s = arrival.offset_s - burst.start_s - 0.5;
    const double high_hz = *arrival.frequency_hz - kBandCentreHz - burst.frequency_hz;
    const std::array errors = {late_s, high_hz, late_s / arrival.time_sigma_s,
                               high_hz / arrival.frequency_sigma_hz};
    for (int i = 0; i < 4; ++i) squares[i] += errors[i] * errors[i] / kTrials;
  }
  EXPECT_LT(std::sqrt(squares[0]), 2 * 59e-9);
  EXPECT_LT(std::sqrt(squares[1]), 2 * 0.0039);
  EXPECT_NEAR(std::sqrt(squares[2]), 1, 0.45);
  EXPECT_NEAR(std::sqrt(squares[3]), 1, 0.45);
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
