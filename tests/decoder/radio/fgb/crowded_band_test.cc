// Repeats, collisions and times of arrival.
#include "tests/decoder/radio/scenes.h"

namespace beaconwatch::radio {
namespace {

using ::testing::AnyOf;
using ::testing::Contains;
using ::testing::Each;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

constexpr Tuning kOneChannel = {Channels::kComplex, 8000, 406'031'000};

fgb::Frame WithField(int first, int last, uint64_t value) {
  fgb::Frame frame = FrameOf(kLongHex);
  frame.bits.Set(first, last, value);
  BchCode::FirstField().Protect(frame.bits.words());
  BchCode::SecondField().Protect(frame.bits.words());
  return frame;
}

std::string WithoutTail(fgb::Frame frame) {
  frame.bits.Set(107, 144, 0);
  return frame.ToHex();
}

// Of those that have no second field, bits 107-112 are left out too, as nothing protects them.
std::vector<std::string> TrustedHexesOf(const Detections& found) {
  std::vector<std::string> hexes;
  for (const Detection& one : found) {
    fgb::Frame frame = std::get<fgb::Frame>(one.what);
    hexes.push_back(std::exchange(frame.has_tail, true) ? frame.ToHex() : WithoutTail(frame));
  }
  return hexes;
}

// The frames in turn, at 26 dB-Hz.
Detections HearInTurn(const std::vector<fgb::Frame>& frames, double period_s, uint64_t seed,
                      double step_hz = 1) {
  std::vector<Emission> bursts;
  for (const fgb::Frame& frame : frames) {
    const auto count = static_cast<double>(bursts.size());
    bursts.push_back({FgbWaveform(frame, {.bit_rate = 402}), 1 + count * period_s,
                      700 + count * step_hz, 0, 0.37 * count});
  }
  const double length_s = bursts.back().start_s + 1;
  return Hear(kOneChannel, Record(8000, 26, length_s, bursts, seed), kFirstOnly);
}

TEST(FgbCombiner, ReadsSevenBurstsThatAreEachTooWeak) {
  const Detections found = HearInTurn(std::vector(7, FrameOf(kLongHex)), 49.37, 1);
  EXPECT_THAT(HexesOf(found), Contains(kLongHex));
  for (const Detection& one : found) {
    const double repeat = std::round((one.signal.offset_s - 1) / 49.37);
    EXPECT_NEAR(one.signal.offset_s, 1.0009 + repeat * 49.37, 0.002);
    EXPECT_GE(one.signal.combined_bursts, 2);
    EXPECT_LE(one.signal.combined_bursts, repeat + 1);
    EXPECT_NEAR(*one.signal.frequency_hz, 406'031'700 + repeat, 2);
    EXPECT_NEAR(*one.signal.cn0_dbhz, 26, 2);
    EXPECT_FALSE(one.signal.arrival);
  }
}

TEST(FgbCombiner, LeavesAloneBurstsThatNoOneBeaconCouldHaveSent) {
  const std::vector frames(7, FrameOf(kLongHex));
  EXPECT_THAT(HearInTurn(frames, 5.1, 1, 300), IsEmpty());
  EXPECT_THAT(HearInTurn(frames, 0.7, 1), IsEmpty());
}

TEST(FgbCombiner, KeepsTheIdentityOfAMovingBeaconAndMakesUpNoPosition) {
  std::vector<fgb::Frame> frames;
  std::vector<std::string> sent = {WithoutTail(FrameOf(kLongHex))};
  for (int seconds = 0; seconds < 7; ++seconds) {
    frames.push_back(WithField(119, 122, seconds));
    sent.push_back(frames.back().ToHex());
  }
  for (int seed = 0; seed < 5; ++seed) {
    const std::vector<std::string> heard = TrustedHexesOf(HearInTurn(frames, 5.1, seed));
    EXPECT_THAT(heard, Contains(sent[0]));
    EXPECT_THAT(heard, Each(::testing::AnyOfArray(sent)));
  }
}

TEST(FgbCombiner, DoesNotBlendTwoBeaconsWithOneFrequencyAndNeighbouringSerialNumbers) {
  const fgb::Frame one = WithField(61, 64, 7);
  const fgb::Frame other = WithField(61, 64, 8);
  std::vector<fgb::Frame> frames;
  for (int i = 0; i < 7; ++i) frames.insert(frames.end(), {one, other});
  for (int seed = 0; seed < 3; ++seed) {
    std::vector<std::string> identities;
    for (const Detection& found : HearInTurn(frames, 24.6, seed)) {
      fgb::Frame frame = std::get<fgb::Frame>(found.what);
      frame.has_tail = true;
      identities.push_back(WithoutTail(frame));
    }
    EXPECT_THAT(identities, Each(AnyOf(WithoutTail(one), WithoutTail(other))));
    EXPECT_THAT(identities, ::testing::IsSupersetOf({WithoutTail(one), WithoutTail(other)}));
  }
}

TEST(FgbCombiner, DoesNotTakeADistressForTheSelfTestsBeforeIt) {
  std::vector frames(6, WithField(1, 24, fgb::kSelfTestSync));
  frames.push_back(FrameOf(kLongHex));
  const Detections found = HearInTurn(frames, 5.1, 1);
  ASSERT_GE(found.size(), 2U);
  EXPECT_EQ(std::get<fgb::Frame>(found.front().what).bits.Get(1, 24), fgb::kSelfTestSync);
  EXPECT_GT(found.back().signal.offset_s, 31);
  EXPECT_EQ(std::get<fgb::Frame>(found.back().what).bits.Get(1, 24), fgb::kNormalSync);
}

TEST(FgbSubtraction, UncoversABurstWhereverAnotherOverlapsIt) {
  const fgb::Frame other = WithField(41, 64, 0x5A3C96);
  for (const double gain_db : {0, 10, 25}) {
    for (const double apart_hz : {100, -200, 400, 1000}) {
      for (const double later_s : {-0.4, -0.1, 0.0, 0.2, 0.45}) {
        const Samples samples = Record(8000, 42, 2,
                                       {{FgbWaveform(FrameOf(kLongHex)), 0.6, 900},
                                        {FgbWaveform(other, {.bit_rate = 397}), 0.6 + later_s,
                                         900 + apart_hz, 0, 0.3, gain_db}});
        EXPECT_THAT(HexesOf(Hear(kOneChannel, samples, kFirstOnly)),
                    UnorderedElementsAre(kLongHex, other.ToHex()))
            << gain_db << " dB, " << apart_hz << " Hz, " << later_s << " s";
      }
    }
  }
}

TEST(FgbSubtraction, TakesNoBitsFromAStrongerCarrierThatBeatsAtTheBitRate) {
  const fgb::Frame other = WithField(41, 64, 0x5A3C96);
  for (int trial = 0; trial < 40; ++trial) {
    const Samples samples =
        Record(8000, 42, 1.6,
               {{FgbWaveform(FrameOf(kLongHex)), 0.2, 900},
                {FgbWaveform(other), 0.45 + 0.005 * trial, 1300, 0, 0.37 * trial, 10}},
               trial);
    EXPECT_THAT(HexesOf(Hear(kOneChannel, samples, kFirstOnly)),
                UnorderedElementsAre(kLongHex, other.ToHex()))
        << trial;
  }
}

TEST(FgbSubtraction, LeavesNothingThatReadsAsABurst) {
  std::vector<Emission> bursts;
  bursts.reserve(8);
  for (int i = 0; i < 8; ++i) {
    bursts.push_back(
        {FgbWaveform(FrameOf(kLongHex),
                     {.above_rad = 1.2, .below_rad = 1, .rise_s = 50e-6, .asymmetry = 0.05}),
         0.5 + 5.1 * i, 900});
  }
  for (const double cn0_dbhz : {50, 60, 70, 90}) {
    EXPECT_EQ(HexesOf(Hear(kOneChannel, Record(8000, cn0_dbhz, 38, bursts), kFirstOnly)),
              std::vector(8, kLongHex));
  }
}

// At 40 dB-Hz, over 0.52 s, the frequency's bound is sqrt(6 / (1e4 * 0.52^3)) / 2 pi = 0.0104 Hz.
// Some 216 edges of 2.2 rad in 210 us make the time's 1 / sqrt(2e4 * 216 * 28,400) = 2.85 us.
TEST(FgbArrival, IsWithinTwiceTheCramerRaoBoundAndAsGoodAsItsSigmasSay) {
  constexpr int kTrials = 60;
  std::array<double, 4> squares{};
  for (int trial = 0; trial < kTrials; ++trial) {
    const Emission burst = {FgbWaveform(FrameOf(kLongHex)), 0.2 + 0.00137 * trial, 900.0 + trial};
    const Detections found = Hear({Channels::kComplex, 24'000, 406'031'000},
                                  Record(24'000, 40, 1, {burst}, trial), kFirstOnly);
    const BurstArrival arrival = found.at(0).signal.arrival.value();
    const double late_s = arrival.offset_s - (burst.start_s + 0.1609 + 40 / 400.0);
    const double high_hz = *arrival.frequency_hz - 406'031'000 - burst.frequency_hz;
    const std::array errors = {late_s, high_hz, late_s / arrival.time_sigma_s,
                               high_hz / arrival.frequency_sigma_hz};
    for (int i = 0; i < 4; ++i) squares[i] += errors[i] * errors[i] / kTrials;
  }
  EXPECT_LT(std::sqrt(squares[0]), 2 * 2.85e-6);
  EXPECT_LT(std::sqrt(squares[1]), 2 * 0.0104);
  EXPECT_NEAR(std::sqrt(squares[2]), 1, 0.3);
  EXPECT_NEAR(std::sqrt(squares[3]), 1, 0.3);
}

TEST(FgbArrival, IsTrueInAMirroredSpectrumAndAbsentForABurstThatIsCutOff) {
  Samples samples = Record(8000, 50, 1, {{FgbWaveform(FrameOf(kShortHex)), 0.2, 900, 20}});
  for (Sample& sample : samples) sample = std::conj(sample);
  const BurstArrival arrival = Hear(kOneChannel, samples).at(0).signal.arrival.value();
  EXPECT_NEAR(arrival.offset_s, 0.4609, 1e-5);
  EXPECT_NEAR(*arrival.frequency_hz, 406'031'900 + 20 * 0.2609, 0.05);
  const Samples cut = Record(8000, 50, 0.66, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 900}});
  EXPECT_FALSE(Hear(kOneChannel, cut).at(0).signal.arrival);
}

}  // namespace
}  // namespace beaconwatch::radio
