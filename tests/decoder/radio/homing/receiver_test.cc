#include "decoder/log/log_reader.h"
#include "tests/decoder/radio/scenes.h"

namespace beaconwatch::radio {
namespace {

constexpr Tuning kAirBand = {Channels::kComplex, 24'000, kHomingHz};
constexpr Tuning kAmAudio = {Channels::kMono, 8000};

Samples Tone(double length_s, const std::function<double(double)>& hertz) {
  Samples audio;
  for (double cycles = 0; audio.size() < length_s * 8000;
       cycles += hertz(audio.size() / 8000.0) / 8000)
    audio.emplace_back(Turn(cycles).real());
  return audio;
}

TEST(Homing, RecognisesEachCornerOfTheStandardInComplexSamplesAndInAudio) {
  for (const simulation::HomingShape& shape : {simulation::HomingShape{1600, 300, 4},
                                               {1600, 900, 2},
                                               {1000, 300, 2, 0.85, 0.33},
                                               {1300, 400, 2, 0.9, 0.55, 0.75, 1.5}}) {
    const Samples samples = Record(24'000, 48, 6, {{HomingWaveform(6, shape), 0, -3000}});
    for (const Detections& found :
         {Hear(kAirBand, samples),
          Hear({Channels::kMono, 24'000},
               Detected(simulation::Detector::Kind::kAm, 24'000, samples))}) {
      ASSERT_EQ(found.size(), 1U) << shape.from_hz << ' ' << shape.to_hz;
      const auto& measured = found[0].signal.measured;
      EXPECT_NEAR(measured.at(Quantity::kSweepHigh).value, shape.from_hz, 25);
      EXPECT_NEAR(measured.at(Quantity::kSweepLow).value, shape.to_hz, 25);
      EXPECT_NEAR(measured.at(Quantity::kSweepRate).value, shape.sweep_rate_hz, 0.1);
    }
  }
}

TEST(Homing, GivesTheCarrierAndItsStrengthBesideAReceiversDc) {
  Samples samples = Record(24'000, 42, 4, {{HomingWaveform(4), 0, 700}});
  for (Sample& sample : samples) sample += 5;
  const Detections found = Hear(kAirBand, samples);
  ASSERT_EQ(found.size(), 1U);
  EXPECT_NEAR(*found[0].signal.frequency_hz, 121'500'700, 3);
  EXPECT_NEAR(*found[0].signal.cn0_dbhz, 42, 2);
}

TEST(Homing, TakesACarrierAtTheVeryCentreForItself) {
  for (const std::optional<double> cn0_dbhz : {std::optional(45.0), std::optional<double>()}) {
    const Detections found = Hear(kAirBand, Record(24'000, cn0_dbhz, 3, {{HomingWaveform(3)}}));
    ASSERT_EQ(found.size(), 1U);
    EXPECT_NEAR(*found[0].signal.frequency_hz, kHomingHz, 3);
  }
}

TEST(Homing, ReportsEveryTenSecondsAndOnceForBothChannels) {
  Samples audio = Tone(25, [](double s) { return 1400 - 900 * std::fmod(3 * s, 1); });
  for (Sample& sample : audio) sample *= Sample(1, 1);
  EXPECT_EQ(Hear({Channels::kEither, 8000}, audio).size(), 3U);
}

TEST(Homing, IgnoresASteadyToneAWarbleAndASiren) {
  EXPECT_TRUE(Hear(kAmAudio, Tone(5, [](double) { return 1000; })).empty());
  EXPECT_TRUE(
      Hear(kAmAudio, Tone(5, [](double s) { return std::fmod(2 * s, 1) < 0.5 ? 1300 : 600; }))
          .empty());
  EXPECT_TRUE(
      Hear(kAmAudio,
           Tone(5, [](double s) { return 500 + 2000 * std::abs(std::fmod(3 * s, 1) - 0.5); }))
          .empty());
}

TEST(Homing, IgnoresAVoiceWhoseHarmonicsFallOrRiseThroughAFormant) {
  // Three syllables a second, each between 320 and 180 Hz, under a resonance at 800 Hz.
  for (const double change_hz : {-140, 140}) {
    Samples audio(48'000);
    double cycles = 0;
    for (size_t i = 0; i < audio.size(); ++i) {
      const double pitch_hz = 250 + change_hz * (std::fmod(3 * i / 8000.0, 1) - 0.5);
      cycles += pitch_hz / 8000;
      for (int harmonic = 1; harmonic <= 10; ++harmonic)
        audio[i] +=
            Turn(harmonic * cycles).real() / (1 + std::pow((harmonic * pitch_hz - 800) / 150, 2));
    }
    EXPECT_TRUE(Hear(kAmAudio, audio).empty()) << change_hz;
  }
}

TEST(Homing, HearsARisingSweepInComplexSamplesAndInAudioUnlessAskedNotTo) {
  const Samples samples = Record(24'000, 48, 3, {{HomingWaveform(3, {500, 1400, 3}), 0, -3000}});
  const Samples audio = Tone(3, [](double s) { return 500 + 900 * std::fmod(3 * s, 1); });
  for (const Detections& found : {Hear(kAirBand, samples), Hear(kAmAudio, audio)}) {
    ASSERT_EQ(found.size(), 1U);
    EXPECT_NEAR(found[0].signal.measured.at(Quantity::kSweepRate).value, -3, 0.1);
  }
  EXPECT_TRUE(Hear(kAmAudio, audio, {.rising_sweeps = false}).empty());
}

TEST(Homing, TakesARiseThatIsLowerOrFasterThanABeaconsOnlyIfItGoesOn) {
  const auto heard = [](double low_hz, double rate_hz, int sweeps) {
    Samples audio =
        Tone(sweeps / rate_hz, [&](double s) { return low_hz + 750 * std::fmod(rate_hz * s, 1); });
    audio.resize(24'000);
    return Hear(kAmAudio, audio).size();
  };
  EXPECT_EQ(heard(300, 4, 3), 1U);
  for (const auto& [low_hz, rate_hz] : {std::pair(150.0, 3.0), std::pair(400.0, 5.5)}) {
    EXPECT_EQ(heard(low_hz, rate_hz, 3), 0U) << low_hz;
    EXPECT_EQ(heard(low_hz, rate_hz, 6), 1U) << low_hz;
  }
}

TEST(Homing, HearsNothingInNoise) {
  const Samples noise = Record(24'000, 40, 30, {});
  EXPECT_TRUE(Hear(kAirBand, noise).empty());
  EXPECT_TRUE(
      Hear({Channels::kMono, 24'000}, Detected(simulation::Detector::Kind::kAm, 24'000, noise))
          .empty());
}

TEST(HomingReport, IsReadFromALogAndLosesOnlyThePartThatIsDamaged) {
  std::vector<Entry> entries;
  LogReader reader({}, [&](Entry&& entry) { entries.push_back(std::move(entry)); });
  reader.Feed(
      "2025-10-09T08:53:20Z HOMING sweep=1500,500,3 at=50.1,-4.5 range=9000 bearing=70\n"
      "HOMING\nHOMING at=91,0 bearing=360\nHOMINGS\n");
  ASSERT_EQ(entries.size(), 4U);
  EXPECT_EQ(entries[0].reception.heard, absl::FromUnixSeconds(1'760'000'000));
  EXPECT_EQ(FormatHomingReport(*entries[0].homing),
            "HOMING sweep=1500,500,3.00 at=50.10000,-4.50000 range=9000 bearing=70.0");
  EXPECT_FALSE(entries[1].homing->damaged);
  EXPECT_TRUE(entries[2].homing->damaged);
  EXPECT_EQ(FormatHomingReport(*entries[2].homing), "HOMING bearing=0.0");
  EXPECT_FALSE(entries[3].homing);
}

}  // namespace
}  // namespace beaconwatch::radio
