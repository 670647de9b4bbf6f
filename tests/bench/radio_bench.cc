// Sensitivity of the receivers, and their silence in noise. tests/bench/radio.py runs it.
//
//   radio_bench fgb|audio|sgb|sgb-self-test TRIALS CN0...  prints: cn0 trials whole partial wrong
//   radio_bench noise-iq|noise-audio SECONDS  prints: seconds detections
#include <fmt/core.h>

#include <string>

#include "decoder/bch.h"
#include "decoder/radio/receiver.h"
#include "decoder/simulation/air.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch {
namespace {

using radio::Channels;
using simulation::Uniform;

struct Tally {
  int whole = 0;
  int partial = 0;  // The first protected field alone.
  int wrong = 0;
};

radio::Detections Receive(const radio::Tuning& tuning, const radio::Samples& samples) {
  radio::Receiver receiver(tuning, {});
  radio::Detections found = receiver.Feed(samples);
  for (radio::Detection& last : receiver.Finish()) found.push_back(std::move(last));
  return found;
}

radio::Samples AudioOf(simulation::Detector& detector, const radio::Samples& samples, bool last) {
  const std::vector<float> audio = detector.Feed(samples, last);
  return {audio.begin(), audio.end()};
}

void TryFirstGeneration(bool audio, double cn0_dbhz, std::mt19937_64& random, Tally& tally) {
  fgb::Frame sent;
  sent.bits.Set(1, 24, fgb::kNormalSync);
  sent.bits.Set(25, 88, random());
  sent.bits.Set(25, 26, 0b10);  // A long message in a location protocol.
  sent.bits.Set(107, 132, random());
  BchCode::FirstField().Protect(sent.bits.words());
  BchCode::SecondField().Protect(sent.bits.words());
  constexpr double kRateHz = 48'000;
  simulation::Air air(kRateHz, cn0_dbhz, random());
  const double reach_hz = audio ? 1000 : 20'000;
  air.Add({simulation::FgbWaveform(sent, {.bit_rate = Uniform(random, 396, 404)}),
           Uniform(random, 0.3, 0.6), Uniform(random, -reach_hz, reach_hz), 0,
           Uniform(random, 0, 1)});
  radio::Samples samples = air.Next(static_cast<int64_t>(1.4 * kRateHz));
  if (audio) {
    simulation::Detector detector(simulation::Detector::Kind::kFm, kRateHz, 15'000);
    samples = AudioOf(detector, samples, true);
  }
  // So narrow a recording has no room for the second generation.
  for (const radio::Detection& found :
       Receive({audio ? Channels::kMono : Channels::kComplex, kRateHz, 406'025'000}, samples)) {
    // Bits that seemed certain come as they were heard, for the decoder to repair.
    fgb::Frame frame = std::get<fgb::Frame>(found.what);
    BchCode::FirstField().Repair(frame.bits.words());
    const bool partial = frame.bits.Get(25, 85) == sent.bits.Get(25, 85) && !frame.has_tail;
    if (frame.has_tail) BchCode::SecondField().Repair(frame.bits.words());
    const bool whole = frame.bits.Get(25, 88) == sent.bits.Get(25, 88) &&
                       frame.bits.Get(89, 144) == sent.bits.Get(89, 144);
    ++(whole ? tally.whole : partial ? tally.partial : tally.wrong);
    if (!whole && !partial) fmt::print(stderr, "sent {}, heard {}\n", sent.ToHex(), frame.ToHex());
  }
}

void TrySecondGeneration(bool self_test, double cn0_dbhz, std::mt19937_64& random, Tally& tally) {
  sgb::Frame sent = {.self_test = self_test};
  for (int bit = 1; bit <= 202; ++bit) sent.bits.Set(bit, bit, random());
  BchCode::SecondGeneration().Protect(sent.bits.words());
  const simulation::SgbShape shape = {
      random() % 2 == 0 ? radio::ChipShape::kHalfSine : radio::ChipShape::kRootRaisedCosine,
      radio::kChips * (1 + Uniform(random, -50e-6, 50e-6))};
  constexpr double kRateHz = 250'000;
  simulation::Air air(kRateHz, cn0_dbhz, random());
  air.Add({simulation::SgbWaveform(sent, shape), Uniform(random, 0.05, 0.3),
           Uniform(random, -12'000, 12'000), 0, Uniform(random, 0, 1)});
  for (const radio::Detection& found : Receive({Channels::kComplex, kRateHz, radio::kBandCentreHz},
                                               air.Next(static_cast<int64_t>(1.35 * kRateHz)))) {
    const auto* frame = std::get_if<sgb::Frame>(&found.what);
    const bool right =
        frame != nullptr && frame->bits == sent.bits && frame->self_test == sent.self_test;
    ++(right ? tally.whole : tally.wrong);
  }
}

size_t DetectionsInNoise(bool audio, int seconds) {
  const double rate_hz = audio ? 48'000 : 250'000;
  // With no centre frequency, every kind of signal is sought.
  radio::Receiver receiver({audio ? Channels::kMono : Channels::kComplex, rate_hz}, {});
  simulation::Air air(rate_hz, 50, seconds);
  simulation::Detector detector(simulation::Detector::Kind::kFm, rate_hz, 15'000);
  size_t count = 0;
  for (int second = 0; second < seconds; ++second) {
    const radio::Samples samples = air.Next(static_cast<int64_t>(rate_hz));
    count += receiver.Feed(audio ? AudioOf(detector, samples, false) : samples).size();
  }
  return count + receiver.Finish().size();
}

}  // namespace
}  // namespace beaconwatch

int main(int argc, char** argv) {
  if (argc < 3) return 2;
  const std::string kind = argv[1];
  const int count = std::atoi(argv[2]);
  if (kind.starts_with("noise"))
    fmt::print("{} {}\n", count, beaconwatch::DetectionsInNoise(kind == "noise-audio", count));
  for (int i = 3; i < argc; ++i) {
    const double cn0_dbhz = std::atof(argv[i]);
    std::mt19937_64 random(std::llround(cn0_dbhz * 100));
    beaconwatch::Tally tally;
    for (int plan = 0; plan < count; ++plan) {
      if (kind.starts_with("sgb")) {
        beaconwatch::TrySecondGeneration(kind == "sgb-self-test", cn0_dbhz, random, tally);
      } else {
        beaconwatch::TryFirstGeneration(kind == "audio", cn0_dbhz, random, tally);
      }
    }
    fmt::print("{} {} {} {} {}\n", cn0_dbhz, count, tally.whole, tally.partial, tally.wrong);
  }
}
