#include "decoder/radio/homing/sweep_detector.h"

#include <array>
#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/estimators.h"

namespace beaconwatch::radio {
namespace {

struct Flyback {
  size_t after;  // Which glide it follows.
  double time_s;
  double end_hz;
  double start_hz;
};

// Those that agree with most of the others. In speech the strongest harmonic also glides and hops,
// but by the voice's pitch, which is under 500 Hz, and never twice alike.
std::vector<Flyback> Flybacks(const std::vector<Glide>& glides) {
  std::vector<Flyback> all;
  for (size_t i = 0; i + 1 < glides.size(); ++i) {
    const Glide& before = glides[i];
    const Glide& after = glides[i + 1];
    const double time_s = (before.span.to_s + after.span.from_s) / 2;
    const Flyback flyback = {i, time_s, before.PitchAt(time_s), after.PitchAt(time_s)};
    const double jump = flyback.start_hz - flyback.end_hz;
    if (after.span.from_s - before.span.to_s < 0.05 && std::abs(jump) > 500 &&
        jump * before.Change() < 0 && jump * after.Change() < 0 &&
        std::abs(before.Change() + after.Change()) > 0.7 * std::abs(jump)) {
      all.push_back(flyback);
    }
  }
  std::vector<Flyback> most;
  for (const Flyback& model : all) {
    std::vector<Flyback> alike;
    std::copy_if(all.begin(), all.end(), std::back_inserter(alike), [&](const Flyback& other) {
      return std::abs(other.end_hz - model.end_hz) < 80 &&
             std::abs(other.start_hz - model.start_hz) < 80;
    });
    if (alike.size() > most.size()) most = std::move(alike);
  }
  return most;
}

// Their mean, with three standard errors and `least_error`.
Measured MeanOf(const std::vector<double>& values, double least_error) {
  Regression mean;
  for (const double value : values) mean.Add({1}, value);
  const auto fit = mean.Solve();
  return fit ? Measured{(*fit)[0].value, least_error + (*fit)[0].error}
             : Measured{values[0], 4 * least_error};
}

void MeasureSweep(const std::vector<Glide>& glides, const std::vector<Flyback>& flybacks,
                  Signal& signal) {
  std::vector<double> starts;
  std::vector<double> ends;
  std::vector<double> rates;
  double rough_rate = 0;
  for (size_t i = 0; i < flybacks.size(); ++i) {
    const Flyback& flyback = flybacks[i];
    starts.push_back(flyback.start_hz);
    ends.push_back(flyback.end_hz);
    if (i > 0 && flyback.after == flybacks[i - 1].after + 1)
      rates.push_back(1 / (flyback.time_s - flybacks[i - 1].time_s));
    const Glide& before = glides[flyback.after];
    const Glide& after = glides[flyback.after + 1];
    rough_rate +=
        std::abs((before.Change() + after.Change()) / (flyback.start_hz - flyback.end_hz)) /
        (before.Length() + after.Length()) / static_cast<double>(flybacks.size());
  }
  // A transmitter that is on for under two sweeps may never show a whole one between flybacks.
  Measured rate = rates.empty() ? Measured{rough_rate, 0.08 * rough_rate} : MeanOf(rates, 0.01);
  const bool falls = starts[0] > ends[0];
  if (!falls) rate.value = -rate.value;
  signal.measured[Quantity::kSweepRate] = rate;
  signal.measured[Quantity::kSweepHigh] = MeanOf(falls ? starts : ends, 10);
  signal.measured[Quantity::kSweepLow] = MeanOf(falls ? ends : starts, 10);
}

// Quick speech can rise twice alike from its pitch to a vowel's formant, which is lower and faster
// than a beacon sweeps (300 to 1600 Hz, 2 to 4 times a second). A faulty beacon goes on doing it.
bool MayBeSyllables(const Signal& signal, size_t flybacks) {
  const double rate = signal.measured.at(Quantity::kSweepRate).value;
  return rate < 0 && flybacks < 4 &&
         (rate < -5 || signal.measured.at(Quantity::kSweepLow).value < 200);
}

// One cycle of the modulation, averaged over many. Its peak is at the start.
class Cycle {
 public:
  void Add(double cycles, float size) {
    const int bin = static_cast<int>((cycles - std::floor(cycles)) * kBins) % kBins;
    sums_[bin] += size;
    ++counts_[bin];
  }
  bool full() const { return *std::min_element(counts_.begin(), counts_.end()) > 10; }
  double Top() const { return (At(-2) + At(-1) + At(0) + At(1)) / 4; }
  double Bottom() const { return (At(30) + At(31) + At(32) + At(33)) / 4; }
  // 8.2.3.1: the share of the cycle above half of the swing.
  double Duty() const {
    const double half = (Top() + Bottom()) / 2;
    double above = 0;
    for (int bin = 0; bin < kBins; ++bin) {
      const auto [low, high] = std::minmax({At(bin), At(bin + 1)});
      above += high <= half ? 0 : low >= half ? 1 : (high - half) / (high - low);
    }
    return above / kBins;
  }

 private:
  static constexpr int kBins = 64;
  double At(int bin) const { return sums_[(bin + kBins) % kBins] / counts_[(bin + kBins) % kBins]; }
  std::array<double, kBins> sums_{};
  std::array<int, kBins> counts_{};
};

void MeasureEnvelope(std::span<const float> envelope, const std::vector<Glide>& glides,
                     Signal& signal) {
  const double middle_hz =
      (signal.measured[Quantity::kSweepHigh].value + signal.measured[Quantity::kSweepLow].value) /
      2;
  Cycle low;
  Cycle high;
  for (const Glide& glide : glides) {
    const auto first = static_cast<size_t>(glide.span.from_s * kEnvelopeHz);
    const auto part = envelope.subspan(first, static_cast<size_t>(glide.Length() * kEnvelopeHz));
    const auto pitch = [&](size_t i) {
      return glide.PitchAt(static_cast<double>(first + i) / kEnvelopeHz);
    };
    const float mean =
        std::accumulate(part.begin(), part.end(), 0.0F) / static_cast<float>(part.size());
    // The fitted pitch gives the tone's phase roughly, and the tone itself corrects that.
    std::vector<double> cycles(part.size());
    Samples tone(part.size());
    for (size_t i = 1; i < part.size(); ++i) {
      cycles[i] = cycles[i - 1] + pitch(i) / kEnvelopeHz;
      tone[i] = (part[i] - mean) * Turn(-cycles[i]);
    }
    tone = Smooth(std::move(tone), kPitchFrame / 2);
    for (size_t i = kPitchFrame / 2; i + kPitchFrame / 2 < part.size(); ++i)
      (pitch(i) < middle_hz ? low : high).Add(cycles[i] + std::arg(tone[i]) / kTwoPi, part[i]);
  }
  if (!low.full() || !high.full() || !(low.Top() + low.Bottom() > 0)) return;
  // 8.2.2.1. Low tones have more of their harmonics within the recording.
  signal.measured[Quantity::kDepth] = {(low.Top() - low.Bottom()) / (low.Top() + low.Bottom()),
                                       0.02};
  signal.measured[Quantity::kDutyOfLowTones] = {low.Duty(), 0.01};
  signal.measured[Quantity::kDutyOfHighTones] = {high.Duty(), 0.015};
}

}  // namespace

std::optional<Signal> FindSweeps(std::span<const float> audio, bool is_envelope) {
  const std::vector<Glide> glides = FindGlides(audio);
  const std::vector<Flyback> flybacks = Flybacks(glides);
  if (flybacks.size() < 2) return std::nullopt;
  Signal signal;
  MeasureSweep(glides, flybacks, signal);
  if (MayBeSyllables(signal, flybacks.size())) return std::nullopt;
  if (is_envelope) MeasureEnvelope(audio, glides, signal);
  // A piece of a sweep too short to be a glide may lie between two, but no pause is so short.
  constexpr double kShortestPauseS = 0.1;
  for (const Glide& glide : glides) {
    if (signal.tone.empty() || glide.span.from_s - signal.tone.back().to_s > kShortestPauseS)
      signal.tone.push_back(glide.span);
    signal.tone.back().to_s = glide.span.to_s;
  }
  signal.offset_s = signal.tone.front().from_s;
  signal.duration_s = signal.tone.back().to_s - signal.offset_s;
  return signal;
}

}  // namespace beaconwatch::radio
