#include "decoder/radio/fgb/measurement.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/power_edges.h"

namespace beaconwatch::radio {
namespace {

constexpr double kWideHz = 128'000;
constexpr double kWidePassHz = 22'000;
constexpr double kWideLeadS = 0.22;   // Read before bit 1, and
constexpr double kWideTrailS = 0.06;  // after the last.

// A burst with its carrier at zero, timed from bit 1.
struct Burst {
  Samples samples;
  std::vector<int> halves;  // The phase's sign in each half of a bit.
  double half_s;
  double cn0;

  int64_t IndexAt(double time_s) const {
    return std::clamp<int64_t>(std::llround((time_s + kWideLeadS) * kWideHz), 0,
                               std::ssize(samples) - 1);
  }
  Sample Mean(double middle_s, double length_s) const {
    const auto first = samples.begin() + IndexAt(middle_s - length_s / 2);
    const auto last = samples.begin() + IndexAt(middle_s + length_s / 2) + 1;
    return std::accumulate(first, last, Sample()) / static_cast<float>(last - first);
  }
};

// The phase in the middle of a half bit, clear of edges and overshoots (9.3.1).
struct Plateau {
  double time_s;
  int sign;  // Zero for bare carrier.
  double phase;
};

std::vector<Plateau> PlateausOf(const Burst& burst, double from_s) {
  std::vector<Plateau> plateaus;
  for (auto i = static_cast<int>(from_s / burst.half_s); i < std::ssize(burst.halves); ++i) {
    const double time_s = (i + 0.5) * burst.half_s;
    const int sign = i < 0 ? 0 : burst.halves[i];
    const double nominal = sign * kDeviationRad;
    const Sample mean =
        burst.Mean(time_s, burst.half_s * (i < -1 ? 1 : 0.6)) * Turn(-nominal / kTwoPi);
    plateaus.push_back({time_s, sign, nominal + std::arg(mean)});
  }
  return plateaus;
}

// The mean frequency in a gate of 100 ms, with the modulation taken out (9.1).
std::optional<Measured> GatedFrequency(std::span<const Plateau> plateaus, double from_s,
                                       const Chirp& carrier) {
  constexpr double kGateS = 0.1;
  Regression line;
  for (const auto& [time_s, sign, phase] : plateaus) {
    if (time_s < from_s || time_s > from_s + kGateS) continue;
    std::vector<double> terms = {time_s - from_s, 1};
    if (from_s > 0) terms.push_back(sign);
    line.Add(std::move(terms), phase / kTwoPi);
  }
  const auto fit = line.Solve();
  if (!fit) return std::nullopt;
  return Measured{
      carrier.frequency_hz + carrier.drift_hz_s * (from_s + kGateS / 2) + (*fit)[0].value,
      (*fit)[0].error};
}

// Measures the two phases against the bare carrier (9.3), and takes what is left of the carrier's
// own phase out of the samples.
bool MeasureDeviation(std::span<const Plateau> plateaus, Burst& burst, Signal& signal) {
  Regression curve;
  for (const auto& [time_s, sign, phase] : plateaus)
    curve.Add({sign > 0 ? 1.0 : 0, sign < 0 ? -1.0 : 0, 1, time_s, time_s * time_s}, phase);
  const auto fit = curve.Solve();
  if (!fit) return false;
  signal.measured[Quantity::kDeviationAbove] = (*fit)[0];
  signal.measured[Quantity::kDeviationBelow] = (*fit)[1];
  RemoveChirp(burst.samples, -kWideLeadS, 1 / kWideHz,
              {(*fit)[3].value / kTwoPi, 2 * (*fit)[4].value / kTwoPi});
  // Midway between the two phases becomes zero.
  Mix(burst.samples, -((*fit)[2].value + ((*fit)[0].value - (*fit)[1].value) / 2) / kTwoPi, 0);
  return true;
}

// Edge k of the half bits comes at `start_s + k * half_s`, and a rising one `skew_s` later than
// that, a falling one as much earlier.
struct Clock {
  Measured start_s;
  Measured half_s;
  Measured skew_s;
  double EdgeAt(int k, int sign) const {
    return start_s.value + k * half_s.value + sign * skew_s.value;
  }
};

// The area under an edge says how late it is, whatever its shape.
std::optional<Clock> TimeEdges(const Burst& burst) {
  double level = 0;
  for (int k = 0; k < std::ssize(burst.halves); ++k)
    level += burst.halves[k] * burst.Mean((k + 0.5) * burst.half_s, burst.half_s / 2).imag();
  level /= static_cast<double>(burst.halves.size());
  Regression line;
  for (int k = 1; k < std::ssize(burst.halves); ++k) {
    const int sign = burst.halves[k];
    if (sign == burst.halves[k - 1]) continue;
    const double due_s =
        static_cast<double>(burst.IndexAt(k * burst.half_s)) / kWideHz - kWideLeadS;
    constexpr double kSpanS = 96 / kWideHz;
    const double mean = burst.Mean(due_s, kSpanS).imag() / level;
    line.Add({1, 1.0 * k, 1.0 * sign}, due_s - sign * mean * (kSpanS + 1 / kWideHz) / 2);
  }
  const auto fit = line.Solve();
  if (!fit || !(level > 0)) return std::nullopt;
  return Clock{(*fit)[0], (*fit)[1], (*fit)[2]};
}

// The time between the 0.9 points (9.4) of all the edges in one direction, averaged.
std::optional<Measured> TransitionTime(const Burst& burst, const Clock& clock, int sign,
                                       double deviation, double bandwidth_hz) {
  constexpr int kReach = 64;  // Half a millisecond.
  std::array<Sample, 2 * kReach + 1> sums{};
  int edges = 0;
  for (int k = 1; k < std::ssize(burst.halves); ++k) {
    if (burst.halves[k] != sign || burst.halves[k - 1] == sign) continue;
    const int64_t middle = burst.IndexAt(clock.EdgeAt(k, sign));
    if (middle < kReach || middle + kReach >= std::ssize(burst.samples)) return std::nullopt;
    for (int i = -kReach; i <= kReach; ++i) sums[kReach + i] += burst.samples[middle + i];
    ++edges;
  }
  double width_s = 0;
  for (const int way : {-1, 1}) {
    const auto share = [&](int i) {
      return way * sign * std::arg(sums[kReach + way * i]) / deviation;
    };
    int i = 1;
    while (i <= kReach && share(i) < 0.9) ++i;
    if (i > kReach || share(i) <= share(i - 1)) return std::nullopt;
    width_s += (i - (share(i) - 0.9) / (share(i) - share(i - 1))) / kWideHz;
  }
  // The recording's bandwidth gives even a perfect step this width, and widths add as squares.
  const double own_s = 0.5 / bandwidth_hz;
  const double widening_s = width_s - std::sqrt(std::max(0.0, width_s * width_s - own_s * own_s));
  const double noise_rad = std::sqrt(kWidePassHz / burst.cn0 / edges);
  // Near the 0.9 points, the phase moves by about one radian in an edge's width.
  return Measured{width_s, widening_s + 4 * noise_rad * width_s};
}

void MeasureModulation(const Burst& burst, const Clock& clock, double bandwidth_hz,
                       Signal& signal) {
  auto& measured = signal.measured;
  const double half_s = clock.half_s.value;
  measured[Quantity::kBitRate] = {0.5 / half_s, 0.01 + 0.5 * clock.half_s.error / half_s / half_s};
  // 9.5: one half is longer by twice the skew, and the other as much shorter.
  measured[Quantity::kSymmetry] = {2 * std::abs(clock.skew_s.value) / half_s,
                                   0.001 + 2 * clock.skew_s.error / half_s};
  const double deviation =
      (measured[Quantity::kDeviationAbove].value + measured[Quantity::kDeviationBelow].value) / 2;
  for (const auto& [quantity, sign] :
       {std::pair(Quantity::kRiseTime, 1), {Quantity::kFallTime, -1}}) {
    if (const auto time = TransitionTime(burst, clock, sign, deviation, bandwidth_hz))
      measured[quantity] = *time;
  }
}

Envelope EnvelopeOf(const Burst& burst, double first_s, double recorded_s) {
  // Blocks long enough to stand 13 dB over the noise.
  const int block = std::max(4, static_cast<int>(20 * kWideHz / burst.cn0));
  Envelope envelope = {
      {}, first_s + (block - 1) / (2 * kWideHz), block / kWideHz, recorded_s, burst.cn0};
  for (const Sample sum : BlockSums(burst.samples, block))
    envelope.sizes.push_back(std::sqrt(std::norm(sum)));
  return envelope;
}

}  // namespace

Resampler WideFilter(double rate_hz) { return {rate_hz, kWideHz, kWidePassHz, kWidePassHz + 8000}; }

void MeasureFgb(const Tape<Sample>& tape, const Resampler& wide, const Chirp& carrier,
                const SoftBits& bits, Detection& detection) {
  // Below this, one half bit no longer shows its phase or one edge its time.
  constexpr double kLeastCn0Dbhz = 42;
  Signal& signal = detection.signal;
  const double cn0_dbhz = signal.cn0_dbhz.value_or(0);
  if (cn0_dbhz < kLeastCn0Dbhz) return;
  const double start_s = signal.offset_s + kCarrierS;
  const double message_s = signal.duration_s - kCarrierS;
  Burst burst = {.samples = wide.Cut(tape, start_s - kWideLeadS,
                                     std::llround((kWideLeadS + message_s + kWideTrailS) * kWideHz),
                                     carrier.frequency_hz),
                 .half_s = bits.bit_s / 2,
                 .cn0 = std::pow(10, cn0_dbhz / 10)};
  RemoveChirp(burst.samples, -kWideLeadS, 1 / kWideHz, {0, carrier.drift_hz_s});
  if (signal.inverted) {
    for (Sample& sample : burst.samples) sample = std::conj(sample);
  }
  Mix(burst.samples, -std::arg(burst.Mean(-0.015, 0.02)) / kTwoPi, 0);
  // The last bit is left out, since the power may already be falling.
  const int count = std::get<fgb::Frame>(detection.what).has_tail ? kLongBits : kShortBits;
  for (int i = 0; i < 2 * (count - 1); ++i)
    burst.halves.push_back((bits.likelihoods[i / 2] > 0) == (i % 2 == 0) ? 1 : -1);

  const double last_on_s = start_s + static_cast<double>(burst.halves.size()) * burst.half_s;
  const std::optional<Measured> on =
      MeasurePower(EnvelopeOf(burst, start_s - kWideLeadS, tape.end_s()), start_s - 0.03,
                   last_on_s - 0.02, signal);
  const double on_s = (on ? on->value : std::max(0.0, signal.offset_s)) - start_s;
  if (on_s > -0.02) return;

  const std::vector<Plateau> plateaus = PlateausOf(burst, on_s + 0.012);
  const double gate_2_s = 22 * bits.bit_s;
  const int sense = signal.inverted ? -1 : 1;
  for (const auto& [quantity, from_s] : {std::pair(Quantity::kCarrierS1, on_s + 0.012),
                                         {Quantity::kCarrierS2, gate_2_s},
                                         {Quantity::kCarrierS3, gate_2_s + 0.115}}) {
    const auto frequency = GatedFrequency(
        plateaus, from_s, {sense * carrier.frequency_hz, sense * carrier.drift_hz_s});
    if (frequency) signal.measured[quantity] = {sense * frequency->value, frequency->error};
  }
  if (!MeasureDeviation(plateaus, burst, signal)) return;
  const std::optional<Clock> clock = TimeEdges(burst);
  if (!clock) return;
  MeasureModulation(
      burst, *clock,
      std::clamp(tape.rate_hz() / 2 - std::abs(carrier.frequency_hz), 500.0, kWidePassHz), signal);
  if (!on) return;
  signal.measured[Quantity::kPreamble] = {clock->start_s.value - on_s,
                                          on->error + clock->start_s.error};
  signal.duration_s += signal.offset_s - on->value;
  signal.offset_s = on->value;
}

}  // namespace beaconwatch::radio
