// The receivers on a crowded, fading band, behind a poor tuner. tests/bench/radio.py runs it.
//
//   radio_scenes SCENE TRIALS CN0 [A [B]]   prints: sent whole partial wrong
//
//   repeats     seven bursts of each of 20 beacons. Their positions change in each burst with the
//               chance A. With B = 1 they come in pairs, with one frequency and almost one
//               identity. With B = 2 the coarse position changes too
//   collision   a first-generation burst under one that is A dB stronger and B Hz away
//   near-far    a second-generation burst under one that is A dB stronger
//   tuner       a second-generation burst, with the tuner off by between A and B ppm
//   fading      a second-generation burst in Rayleigh fading, with a Doppler spread of A Hz
//   arrival     prints, for time and frequency: RMS error over Cramer-Rao bound, and over sigma.
//               A is the generation
#include <fmt/core.h>

#include <string>

#include "decoder/bch.h"
#include "decoder/radio/receiver.h"
#include "decoder/simulation/air.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch {
namespace {

using radio::Detections;
using radio::kBandCentreHz;
using simulation::Emission;
using simulation::Uniform;
using std::numbers::pi;

constexpr double kNarrowRateHz = 16'000;
constexpr double kSpreadRateHz = 250'000;

struct Scene {
  double cn0_dbhz;
  double a;
  double b;
  std::mt19937_64 random{1};
  int sent = 0;
  int whole = 0;
  int partial = 0;  // The first protected field alone.
  int wrong = 0;

  double Between(double least, double most) { return Uniform(random, least, most); }
  double Sign() { return random() % 2 == 0 ? 1 : -1; }

  Detections Hear(double rate_hz, double length_s, std::vector<Emission> emissions) {
    simulation::Air air(rate_hz, cn0_dbhz, random());
    for (Emission& emission : emissions) {
      emission.phase_cycles = Between(0, 1);
      air.Add(std::move(emission));
    }
    radio::Receiver receiver({radio::Channels::kComplex, rate_hz, kBandCentreHz}, {});
    Detections found;
    const auto keep = [&](Detections more) { found.insert(found.end(), more.begin(), more.end()); };
    for (int tenth = 0; tenth < 10 * length_s; ++tenth)
      keep(receiver.Feed(air.Next(static_cast<int64_t>(rate_hz / 10))));
    keep(receiver.Finish());
    return found;
  }

  static fgb::Frame Protected(fgb::Frame frame) {
    BchCode::FirstField().Protect(frame.bits.words());
    BchCode::SecondField().Protect(frame.bits.words());
    return frame;
  }

  fgb::Frame FirstGeneration() {
    fgb::Frame frame;
    frame.bits.Set(1, 24, fgb::kNormalSync);
    frame.bits.Set(25, 88, random());
    frame.bits.Set(25, 26, 0b10);    // A long message,
    frame.bits.Set(37, 40, 0b0110);  // in a standard location protocol.
    frame.bits.Set(107, 132, random());
    return Protected(frame);
  }

  sgb::Frame SecondGeneration() {
    sgb::Frame frame;
    for (int bit = 1; bit <= 202; ++bit) frame.bits.Set(bit, bit, random());
    BchCode::SecondGeneration().Protect(frame.bits.words());
    return frame;
  }

  simulation::Waveform Spread(const sgb::Frame& frame, double ppm) {
    return simulation::SgbWaveform(frame, {random() % 2 == 0 ? radio::ChipShape::kHalfSine
                                                             : radio::ChipShape::kRootRaisedCosine,
                                           radio::kChips * (1 - ppm * 1e-6)});
  }

  // Scores each of the first `wanted` beacons by the best that was heard of its frames.
  void Score(const Detections& found, const std::vector<std::vector<fgb::Frame>>& beacons,
             size_t wanted) {
    std::vector<int> best(beacons.size());
    for (const radio::Detection& detection : found) {
      fgb::Frame heard = std::get<fgb::Frame>(detection.what);
      BchCode::FirstField().Repair(heard.bits.words());
      if (heard.has_tail) BchCode::SecondField().Repair(heard.bits.words());
      bool known = false;
      for (size_t i = 0; i < beacons.size(); ++i) {
        for (const fgb::Frame& frame : beacons[i]) {
          if (frame.bits.Get(25, 85) != heard.bits.Get(25, 85) ||
              (heard.has_tail && frame.bits.Get(107, 144) != heard.bits.Get(107, 144)))
            continue;
          known = true;
          best[i] = std::max(best[i], heard.has_tail ? 2 : 1);
        }
      }
      wrong += known ? 0 : 1;
      if (!known)
        fmt::print(stderr, "wrong: {} from {} bursts\n", heard.ToHex(),
                   detection.signal.combined_bursts);
    }
    for (size_t i = 0; i < wanted; ++i) {
      ++sent;
      whole += best[i] == 2 ? 1 : 0;
      partial += best[i] == 1 ? 1 : 0;
    }
  }

  void Repeats() {
    std::vector<std::vector<fgb::Frame>> beacons(20);
    std::vector<Emission> emissions;
    double frequency_hz = 0;
    for (size_t i = 0; i < beacons.size(); ++i) {
      fgb::Frame frame = FirstGeneration();
      if (b == 1 && i % 2 == 1) {
        frame = beacons[i - 1][0];
        frame.bits.Set(64, 64, frame.bits.Get(64, 64) ^ 1);
      } else {
        frequency_hz = 3000 * static_cast<int>(random() % 4) - 4500 + Between(-1000, 1000);
      }
      const simulation::FgbShape shape = {.bit_rate = Between(396, 404)};
      double start_s = Between(1, 50);
      for (int burst = 0; burst < 7; ++burst, start_s += Between(47.5, 52.5)) {
        // The seconds of latitude and of longitude.
        if (Between(0, 1) < a) {
          for (const int first : {119, 129}) frame.bits.Set(first, first + 3, random());
          if (b == 2) frame.bits.Set(73, 74, random());
        }
        beacons[i].push_back(Protected(frame));
        emissions.push_back({simulation::FgbWaveform(beacons[i].back(), shape), start_s,
                             frequency_hz + Between(-2, 2)});
      }
    }
    Score(Hear(kNarrowRateHz, 368, std::move(emissions)), beacons, beacons.size());
  }

  void Collision() {
    const fgb::Frame weak = FirstGeneration();
    const fgb::Frame strong = FirstGeneration();
    const double frequency_hz = Between(1500, 2500);
    const double apart_hz = b > 0 ? b : Between(100, 1000);
    const auto waveform = [&](const fgb::Frame& frame) {
      return simulation::FgbWaveform(frame, {.bit_rate = Between(396, 404),
                                             .above_rad = Between(1, 1.2),
                                             .below_rad = Between(1, 1.2),
                                             .rise_s = Between(50e-6, 250e-6)});
    };
    Score(Hear(kNarrowRateHz, 2,
               {{waveform(weak), 0.6, frequency_hz},
                {waveform(strong), Between(0.1, 1.1), frequency_hz + Sign() * apart_hz, 0, 0, a}}),
          {{weak}, {strong}}, a == 0 ? 2 : 1);
  }

  void SpreadBurst(const std::string& name) {
    const sgb::Frame frame = SecondGeneration();
    const sgb::Frame other = SecondGeneration();
    const double ppm = name == "tuner" ? Sign() * Between(a, b) : Between(-10, 10);
    const double frequency_hz = -ppm * 1e-6 * kBandCentreHz + Between(-1200, 1200);
    std::vector<Emission> emissions = {{Spread(frame, ppm), Between(0.05, 0.3), frequency_hz}};
    if (name == "fading")
      emissions[0].waveform = simulation::RayleighFaded(emissions[0].waveform, a, random);
    if (name == "near-far")
      emissions.push_back(
          {Spread(other, ppm), Between(0.05, 0.3), frequency_hz + Between(-1000, 1000), 0, 0, a});
    ++sent;
    for (const radio::Detection& found : Hear(kSpreadRateHz, 1.4, std::move(emissions))) {
      sgb::Frame heard = std::holds_alternative<sgb::Frame>(found.what)
                             ? std::get<sgb::Frame>(found.what)
                             : sgb::Frame();
      BchCode::SecondGeneration().Repair(heard.bits.words());
      if (heard.bits == other.bits) continue;
      const double error_hz = found.signal.frequency_hz.value_or(0) - kBandCentreHz - frequency_hz;
      ++(heard.bits == frame.bits && std::abs(error_hz) < 50 ? whole : wrong);
    }
  }

  // The bounds are for a receiver that knows all but the phase and the one quantity.
  void Arrivals(int trials) {
    const double cn0 = std::pow(10, cn0_dbhz / 10);
    std::array<double, 4> squares{};
    for (int trial = 0; trial < trials; ++trial) {
      Emission emission = {{}, Between(0.2, 0.3), Between(-8000, 8000)};
      double point_s = 0.5;
      double squared_slope = std::pow(pi * radio::kChips, 2);  // Of the phase, over the burst.
      if (a == 1) {
        const fgb::Frame frame = FirstGeneration();
        const double bit_rate = Between(396, 404);
        emission.waveform = simulation::FgbWaveform(frame, {.bit_rate = bit_rate});
        point_s = 0.1609 + 40 / bit_rate;
        int edges = 144;
        for (int bit = 1; bit < 144; ++bit)
          edges += frame.bits.Get(bit) == frame.bits.Get(bit + 1) ? 1 : 0;
        squared_slope = edges * 2.2 * 2.2 * pi * pi / (8 * 210e-6);
      } else {
        emission.waveform = simulation::SgbWaveform(SecondGeneration());
      }
      const double time_bound = 1 / (2 * cn0 * squared_slope);
      const double frequency_bound =
          6 / (4 * pi * pi * cn0 * std::pow(emission.waveform.duration_s, 3));
      for (const radio::Detection& found : Hear(a == 1 ? 28'000 : kSpreadRateHz, 1.4, {emission})) {
        const auto& arrival = found.signal.arrival;
        if (!arrival) continue;
        const double late = std::pow(arrival->offset_s - emission.start_s - point_s, 2);
        const double high =
            std::pow(arrival->frequency_hz.value_or(0) - kBandCentreHz - emission.frequency_hz, 2);
        squares[0] += late / time_bound;
        squares[1] += late / std::pow(arrival->time_sigma_s, 2);
        squares[2] += high / frequency_bound;
        squares[3] += high / std::pow(arrival->frequency_sigma_hz, 2);
        ++whole;
      }
    }
    for (const double sum : squares) fmt::print("{:.2f} ", std::sqrt(sum / whole));
    fmt::print("of {}\n", whole);
  }
};

}  // namespace
}  // namespace beaconwatch

int main(int argc, char** argv) {
  if (argc < 4) return 2;
  const std::string name = argv[1];
  const int trials = std::atoi(argv[2]);
  const auto number = [&](int i) { return i < argc ? std::atof(argv[i]) : 0; };
  beaconwatch::Scene scene = {number(3), number(4), number(5)};
  scene.random.seed(std::llround(1000 * scene.cn0_dbhz + 100 * scene.a + scene.b));
  if (name == "arrival") {
    scene.Arrivals(trials);
    return 0;
  }
  for (int trial = 0; trial < trials; ++trial) {
    if (name == "repeats") {
      scene.Repeats();
    } else if (name == "collision") {
      scene.Collision();
    } else if (name == "tuner" || name == "fading" || name == "near-far") {
      scene.SpreadBurst(name);
    } else {
      return 2;
    }
  }
  fmt::print("{} {} {} {}\n", scene.sent, scene.whole, scene.partial, scene.wrong);
}
