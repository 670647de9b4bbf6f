#include "tests/decoder/radio/scenes.h"

namespace beaconwatch::radio {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

constexpr Tuning kNarrow = {Channels::kComplex, 16'000, 406'025'000};
constexpr auto kFm = simulation::Detector::Kind::kFm;

TEST(FgbWaveform, SendsAOneAsAnAdvanceAndThenARetard) {
  // T.001 figure 2.5. The power is at 90 % after 0.9 ms, bit 1 is a one, and bit 16 a zero.
  const auto at = FgbWaveform(FrameOf(kLongHex)).at;
  EXPECT_NEAR(std::arg(at(0.1)), 0, 1e-6);
  EXPECT_NEAR(std::arg(at(0.1609 + 0.0006)), 1.1, 1e-6);
  EXPECT_NEAR(std::arg(at(0.1609 + 0.0019)), -1.1, 1e-6);
  EXPECT_NEAR(std::arg(at(0.1609 + 15 * 0.0025 + 0.0006)), -1.1, 1e-6);
}

TEST(FgbReceiver, GivesTimeFrequencyAndStrength) {
  const Detections found =
      Hear(kNarrow, Record(16'000, 45, 1.2, {{FgbWaveform(FrameOf(kLongHex)), 0.3, 2871.5}}));
  ASSERT_THAT(HexesOf(found), ElementsAre(kLongHex));
  const Signal& signal = found[0].signal;
  EXPECT_NEAR(signal.offset_s, 0.3009, 0.0003);
  EXPECT_NEAR(*signal.frequency_hz, 406'027'871.5, 0.5);
  EXPECT_EQ(ChannelLetter(*signal.frequency_hz), 'C');
  EXPECT_NEAR(*signal.cn0_dbhz, 45, 1);
  EXPECT_FALSE(signal.inverted);
}

TEST(FgbReceiver, ReadsBothSyncsAndBothLengthsAtEitherEndOfTheBitRate) {
  for (const std::string& hex :
       {kLongHex, kShortHex, "FFFED0" + kLongHex.substr(6), "FFFED0" + kShortHex.substr(6)}) {
    for (const double bit_rate : {396.0, 404.0}) {
      const Samples samples =
          Record(16'000, 35, 1, {{FgbWaveform(FrameOf(hex), {.bit_rate = bit_rate}), 0.2, -3000}});
      EXPECT_THAT(HexesOf(Hear(kNarrow, samples)), ElementsAre(hex)) << bit_rate;
    }
  }
}

TEST(FgbReceiver, FollowsTheDriftSeenFromLowOrbit) {
  EXPECT_THAT(HexesOf(Hear(kNarrow, Record(16'000, 35, 1,
                                           {{FgbWaveform(FrameOf(kLongHex)), 0.2, 500, -100}}))),
              ElementsAre(kLongHex));
}

TEST(FgbReceiver, FindsTheTrueFrequencyInAMirroredSpectrum) {
  // The band is wholly on one side of the centre, and its mirror on the other.
  Samples samples = Record(1'024'000, 45, 0.8, {{FgbWaveform(FrameOf(kLongHex)), 0.1, 237'000}});
  for (Sample& sample : samples) sample = {sample.imag(), sample.real()};
  const Detections found = Hear({Channels::kComplex, 1'024'000, 405'800'000}, samples);
  ASSERT_THAT(HexesOf(found), ElementsAre(kLongHex));
  EXPECT_TRUE(found[0].signal.inverted);
  EXPECT_NEAR(*found[0].signal.frequency_hz, 406'037'000, 1);
}

TEST(FgbReceiver, PartsBurstsOnNeighbouringChannelsAndAtTheBandsEdges) {
  const std::string self_test = "FFFED0" + kLongHex.substr(6);
  const Samples samples = Record(125'000, 40, 1.6,
                                 {{FgbWaveform(FrameOf(kLongHex)), 0.2, -25'000, 0, 0, 15},
                                  {FgbWaveform(FrameOf(kShortHex)), 0.2, -22'000},
                                  {FgbWaveform(FrameOf(self_test)), 0.35, 49'500},
                                  {FgbWaveform(FrameOf(kShortHex)), 0.4, -49'500},
                                  {FgbWaveform(FrameOf(kLongHex)), 0.8, -25'000}});
  EXPECT_THAT(HexesOf(Hear({Channels::kComplex, 125'000, kBandCentreHz}, samples, kFirstOnly)),
              UnorderedElementsAre(kLongHex, kShortHex, self_test, kShortHex, kLongHex));
}

// The rates at which the spectra are padded not at all, by a third, and nearly twofold.
TEST(FgbReceiver, HearsAWeakBurstThatStartsWithFourVeryStrongOnesAtAnyRate) {
  for (const double rate_hz : {64'000, 48'000, 66'000}) {
    std::vector<Emission> bursts = {{FgbWaveform(FrameOf(kShortHex)), 0.3, 18'000}};
    for (const double frequency_hz : {-18'000, -15'003, -12'001, -8998})
      bursts.push_back({FgbWaveform(FrameOf(kLongHex)), 0.3, frequency_hz, 0, 0, 45});
    EXPECT_THAT(
        HexesOf(Hear({Channels::kComplex, rate_hz}, Record(rate_hz, 36, 1.2, bursts), kFirstOnly)),
        ::testing::Contains(kShortHex))
        << rate_hz;
  }
}

TEST(FgbReceiver, TellsAReceiversDcFromABurstAtTheCentre) {
  for (const double frequency_hz : {0.0, 6.0, 300.0}) {
    Samples samples = Record(16'000, 38, 3, {{FgbWaveform(FrameOf(kLongHex)), 1.6, frequency_hz}});
    for (Sample& sample : samples) sample += Sample(8, -5);
    EXPECT_THAT(HexesOf(Hear(kNarrow, samples)), ElementsAre(kLongHex)) << frequency_hz;
  }
  EXPECT_THAT(HexesOf(Hear(kNarrow, Record(16'000, {}, 0.522, {{FgbWaveform(FrameOf(kLongHex))}}))),
              ElementsAre(kLongHex));
}

TEST(FgbReceiver, GivesAStrongBurstOnceDespiteItsSidebandsAndItsImage) {
  for (int seed = 0; seed < 4; ++seed) {
    Samples samples = Record(
        48'000, 100, 1,
        {{FgbWaveform(FrameOf(kLongHex), {.rise_s = 50e-6}), 0.2 + 0.013 * seed, 5000}}, seed);
    for (Sample& sample : samples) sample += 0.03F * std::conj(sample);
    const Detections found = Hear({Channels::kComplex, 48'000, 406'020'000}, samples);
    ASSERT_THAT(HexesOf(found), ElementsAre(kLongHex));
    EXPECT_NEAR(*found[0].signal.frequency_hz, 406'025'000, 1);
  }
}

TEST(FgbReceiver, ReadsThroughAFadeWhereverItFalls) {
  for (int tenth = 0; tenth < 10; ++tenth) {
    const auto faded = Through(FgbWaveform(FrameOf(kLongHex)), Swell(tenth / 10.0));
    EXPECT_THAT(HexesOf(Hear(kNarrow, Record(16'000, 55, 1, {{faded, 0.2, 900}}))),
                ElementsAre(kLongHex))
        << tenth;
  }
}

TEST(FgbReceiver, ReadsThroughAStepInTheReceiversGain) {
  for (const double step_s : {0.1, 0.17, 0.25, 0.45}) {
    Samples samples = Record(16'000, 45, 1, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 900}});
    for (auto i = std::llround((0.2 + step_s) * 16'000); i < std::ssize(samples); ++i)
      samples[i] /= 4;
    EXPECT_THAT(HexesOf(Hear(kNarrow, samples)), ElementsAre(kLongHex)) << step_s;
  }
}

TEST(FgbReceiver, TurnsNoBitsOverWhenThePhaseWanders) {
  for (const uint64_t seed : {1, 2, 226, 250}) {
    const auto wandering = Through(FgbWaveform(FrameOf(kLongHex)), Wander(seed));
    EXPECT_THAT(HexesOf(Hear(kNarrow, Record(16'000, 70, 1, {{wandering, 0.2, 900}}))),
                ElementsAre(kLongHex))
        << seed;
  }
}

TEST(FgbReceiver, MakesNoMessageOutOfAVeryStrongBurstsSidebands) {
  // In this noise, bits 20 to 131 of a sideband are four weak bits from another codeword.
  const std::string hex = "FFFE2FBF453816FF7FEB45C4DC1A53BFDF27";
  const auto gapped =
      Through(FgbWaveform(FrameOf(hex), {.bit_rate = 402.637463}),
              [](double time_s) { return time_s > 0.433748 && time_s < 0.453748 ? 0.0F : 1.0F; });
  const Samples samples =
      Record(16'000, 90, 1.4, {{gapped, 0.197903, 574.4461, 0, 0.9291}}, 2'363'705'619'616'385'200);
  EXPECT_THAT(HexesOf(Hear(kNarrow, samples)), ElementsAre(hex));
}

TEST(FgbReceiver, PassesOnAClearMessageAsItWasSentEvenIfItsBchIsWrong) {
  fgb::Frame faulty = FrameOf(kLongHex);
  for (const int bit : {90, 95, 140}) faulty.bits.Flip(bit);
  const Detections found = Hear(kNarrow, Record(16'000, 55, 1, {{FgbWaveform(faulty), 0.2, 900}}));
  ASSERT_THAT(HexesOf(found), ElementsAre(faulty.ToHex()));
  EXPECT_TRUE(found[0].signal.bits_certain);
}

TEST(FgbReceiver, GivesTheIdentityAloneOfABurstThatIsCutOff) {
  const Detections found =
      Hear(kNarrow, Record(16'000, 45, 0.66, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 900}}));
  EXPECT_THAT(HexesOf(found), ElementsAre(kLongHex.substr(0, 28)));
}

TEST(FgbReceiver, GivesTheRightMessageOrNoneHoweverWeak) {
  std::mt19937_64 random(7);
  std::map<int, int> whole;
  for (const int cn0_dbhz : {26, 28, 29, 30, 33}) {
    for (int trial = 0; trial < 20; ++trial) {
      const Emission burst = {FgbWaveform(FrameOf(kLongHex)), simulation::Uniform(random, 0.1, 0.3),
                              simulation::Uniform(random, -6000, 6000)};
      for (const std::string& hex :
           HexesOf(Hear(kNarrow, Record(16'000, cn0_dbhz, 1, {burst}, random())))) {
        // Bits 107 to 112, of a message without its second field, are no part of its content.
        EXPECT_TRUE(hex == kLongHex ||
                    (hex.size() == 28 && hex.starts_with(kLongHex.substr(0, 26))))
            << hex;
        whole[cn0_dbhz] += hex == kLongHex ? 1 : 0;
      }
    }
  }
  EXPECT_GE(whole[33], 19);
}

TEST(FgbReceiver, CatchesUpWhenAStreamPausesAndRepeatsNothingAfterwards) {
  const Samples samples = Record(
      16'000, 45, 3,
      {{FgbWaveform(FrameOf(kLongHex)), 0.1, 900}, {FgbWaveform(FrameOf(kShortHex)), 0.6, -4000}});
  Receiver receiver(kNarrow, {});
  const std::span all(samples);
  EXPECT_THAT(receiver.Feed(all.first(12'000)), IsEmpty());
  EXPECT_THAT(HexesOf(receiver.CatchUp()), ElementsAre(kLongHex));
  EXPECT_THAT(HexesOf(receiver.Feed(all.subspan(12'000))), ElementsAre(kShortHex));
  EXPECT_THAT(receiver.Finish(), IsEmpty());
}

TEST(FgbAudio, ReadsEitherPolarityAtEachRate) {
  for (const double rate_hz : {8000.0, 11'025.0, 44'100.0, 96'000.0}) {
    for (const float polarity : {1.0F, -0.01F}) {
      Samples audio = Detected(
          kFm, rate_hz, Record(rate_hz, 55, 1, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 700}}));
      for (Sample& sample : audio) sample *= polarity;
      EXPECT_THAT(HexesOf(Hear({Channels::kMono, rate_hz}, audio)), ElementsAre(kLongHex))
          << rate_hz;
    }
  }
}

TEST(FgbAudio, ReadsThroughTheClicksBelowTheDiscriminatorsThreshold) {
  int whole = 0;
  for (int seed = 0; seed < 10; ++seed) {
    const Samples audio = Detected(
        kFm, 24'000,
        Record(24'000, 47, 1, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 100.0 * seed}}, seed));
    for (const Detection& found : Hear({Channels::kMono, 24'000}, audio))
      whole += fgb::Decode(std::get<fgb::Frame>(found.what))->frame.ToHex() == kLongHex ? 1 : 0;
  }
  EXPECT_GE(whole, 9);
}

TEST(FgbAudio, ReadsThroughMainsHumAndItsHarmonics) {
  constexpr double kRateHz = 24'000;
  // As large as a swing of 1 kHz, where 280 Hz would turn a bit over. Full scale is half the rate.
  constexpr float kHum = 1000 / (kRateHz / 2);
  for (const double mains_hz : {49.8, 60.1}) {
    for (const double cn0_dbhz : {49, 80}) {
      for (const std::string& hex : {kLongHex, kShortHex}) {
        Samples audio = Detected(
            kFm, kRateHz, Record(kRateHz, cn0_dbhz, 1, {{FgbWaveform(FrameOf(hex)), 0.2, -400}}));
        for (int i = 0; i < std::ssize(audio); ++i) {
          const double cycles = mains_hz * i / kRateHz;
          audio[i] += kHum * (Turn(cycles).real() + Turn(2 * cycles).imag() / 2 +
                              Turn(3 * cycles).real() / 3);
        }
        EXPECT_THAT(HexesOf(Hear({Channels::kMono, kRateHz}, audio)), ElementsAre(hex))
            << mains_hz << " Hz, " << cn0_dbhz << " dB-Hz";
      }
    }
  }
}

TEST(Receiver, LetsTheSignalSayWhetherTwoChannelsAreAudioOrComplex) {
  const Samples complex = Record(48'000, 60, 1, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 20}});
  const Tuning either = {Channels::kEither, 48'000, 406'025'000};
  const Detections as_complex = Hear(either, complex);
  ASSERT_THAT(HexesOf(as_complex), ElementsAre(kLongHex));
  EXPECT_NEAR(*as_complex[0].signal.frequency_hz, 406'025'020, 1);
  for (const Sample channels : {Sample(1, 0), Sample(0, 1), Sample(1, 1)}) {
    Samples stereo = Detected(kFm, 48'000, complex);
    for (Sample& sample : stereo) sample *= channels;
    const Detections as_audio = Hear(either, stereo);
    ASSERT_THAT(HexesOf(as_audio), ElementsAre(kLongHex));
    EXPECT_FALSE(as_audio[0].signal.frequency_hz);
  }
}

TEST(Receiver, FindsNothingInNoiseSilenceOrASteadyCarrier) {
  const simulation::Waveform carrier = {10, [](double) { return Sample(1); }};
  EXPECT_THAT(Hear({Channels::kEither, 16'000}, Record(16'000, 50, 20, {{carrier, 1, 1234}})),
              IsEmpty());
  EXPECT_THAT(Hear({Channels::kEither, 96'000}, Samples(150'000)), IsEmpty());
}

}  // namespace
}  // namespace beaconwatch::radio
