#include "decoder/radio/resampler.h"

#include <array>
#include <cmath>

#include "decoder/radio/dsp/simd.h"

namespace beaconwatch::radio {
namespace {

constexpr int kPairs = kLanes / 2;  // Complex samples in a vector.

// Four complex products, on samples that alternate I and Q.
inline void MultiplyPairs(Lanes& a, const Lanes& b) {
  const Lanes sign = {-1, 1, -1, 1, -1, 1, -1, 1};
  a = a * __builtin_shufflevector(b, b, 0, 0, 2, 2, 4, 4, 6, 6) +
      __builtin_shufflevector(a, a, 1, 0, 3, 2, 5, 4, 7, 6) *
          __builtin_shufflevector(b, b, 1, 1, 3, 3, 5, 5, 7, 7) * sign;
}

BEACONWATCH_VECTORISED void MixRun(Sample* samples, const Sample* tone, int count, Sample start) {
  const float re = start.real();
  const float im = start.imag();
  const Lanes starts = {re, im, re, im, re, im, re, im};
  int i = 0;
  for (; i + kPairs <= count; i += kPairs) {
    Lanes values;
    Lanes turns;
    Load(values, samples + i);
    Load(turns, tone + i);
    MultiplyPairs(turns, starts);
    MultiplyPairs(values, turns);
    Store(samples + i, values);
  }
  for (; i < count; ++i) samples[i] *= tone[i] * start;
}

struct Polyphase {
  const float* table;
  int taps;  // A multiple of kLanes.
  int phases;
};

// Output n is taken at input position `first + n * step`, counted from the first tap.
BEACONWATCH_VECTORISED void Interpolate(const Polyphase& filter, const Sample* in, double first,
                                        double step, std::span<Sample> out) {
  for (size_t n = 0; n < out.size(); ++n) {
    const double position = first + static_cast<double>(n) * step;
    const auto whole = static_cast<int64_t>(position);
    const auto phase = static_cast<int>((position - static_cast<double>(whole)) * filter.phases);
    const float* taps = filter.table + 2 * phase * filter.taps;
    std::array<Lanes, 2> sums{};
    for (int tap = 0; tap < filter.taps; tap += kLanes) {
#pragma GCC unroll 2
      for (int half = 0; half < 2; ++half) {
        Lanes values;
        Lanes weights;
        Load(values, in + whole + tap + half * kPairs);
        Load(weights, taps + 2 * tap + half * kLanes);
        sums[half] += values * weights;
      }
    }
    const Lanes sum = sums[0] + sums[1];
    out[n] = {sum[0] + sum[2] + sum[4] + sum[6], sum[1] + sum[3] + sum[5] + sum[7]};
  }
}

// Kaiser's window for 60 dB, unscaled, from -1 to 1. The series is the Bessel function I0.
double Kaiser(double x) {
  constexpr double kBeta = 5.65;
  const double quarter_square = kBeta * kBeta * std::max(0.0, 1 - x * x) / 4;
  double sum = 1;
  double term = 1;
  for (int k = 1; k < 14; ++k) sum += term *= quarter_square / (k * k);
  return sum;
}

}  // namespace

void Mix(std::span<Sample> samples, double phase, double step) {
  if (phase == 0 && step == 0) return;
  constexpr int kRun = 256;
  std::array<Sample, kRun> tone;
  const std::complex<double> advance = std::polar(1.0, kTwoPi * step);
  std::complex<double> turn = 1;
  for (Sample& value : tone) {
    value = Sample(turn);
    turn *= advance;
  }
  std::complex<double> start = std::polar(1.0, kTwoPi * (phase - std::floor(phase)));
  for (size_t at = 0; at < samples.size(); at += kRun, start *= turn) {
    MixRun(&samples[at], tone.data(), static_cast<int>(std::min<size_t>(kRun, samples.size() - at)),
           Sample(start));
  }
}

Resampler::Resampler(double in_hz, double out_hz, double pass_hz, double stop_hz)
    : in_hz_(in_hz), out_hz_(out_hz) {
  pass_hz = std::min(pass_hz, 0.45 * in_hz);
  stop_hz = std::min(stop_hz, in_hz - pass_hz);
  // Kaiser's estimate of the length that 60 dB takes.
  taps_ = kLanes * static_cast<int>(std::ceil(3.62 * in_hz / (stop_hz - pass_hz) / kLanes));
  // Enough that rounding a sample's time turns the highest frequency by under 1/1000 of a cycle.
  phases_ = static_cast<int>(std::ceil(500 * pass_hz / in_hz));
  const double cutoff = (pass_hz + stop_hz) / 2 / in_hz;
  std::vector<float> table;
  table.reserve(size_t{2} * taps_ * phases_);
  for (int phase = 0; phase < phases_; ++phase) {
    for (int tap = 0; tap < taps_; ++tap) {
      const double x = tap + 1 - taps_ / 2.0 - (phase + 0.5) / phases_;
      const double sinc = std::sin(kTwoPi * cutoff * x) / (std::numbers::pi * x);
      table.insert(table.end(), 2, static_cast<float>(sinc * Kaiser(2 * x / taps_) / Kaiser(0)));
    }
  }
  table_ = std::make_shared<const std::vector<float>>(std::move(table));
}

Samples Resampler::Cut(const Tape<Sample>& tape, double start_s, int64_t count,
                       double tune_hz) const {
  const double position = start_s * in_hz_ + 1 - taps_ / 2.0;
  const double first = std::floor(position);
  const double step = in_hz_ / out_hz_;
  Samples in = tape.Read(static_cast<int64_t>(first),
                         static_cast<int64_t>(static_cast<double>(count) * step) + taps_ + 2);
  Mix(in, -tune_hz / in_hz_ * first, -tune_hz / in_hz_);
  Samples out(count);
  Interpolate({table_->data(), taps_, phases_}, in.data(), position - first, step, out);
  return out;
}

Channel::Channel(double in_hz, double tune_hz, double out_hz, double pass_hz)
    : tape_(in_hz), resampler_(in_hz, out_hz, pass_hz, out_hz - pass_hz), tune_hz_(tune_hz) {}

Samples Channel::Feed(std::span<const Sample> samples, bool last) {
  tape_.Append(samples);
  const double rate_hz = resampler_.out_hz();
  const auto ready = std::llround((tape_.end_s() - (last ? 0 : resampler_.reach_s())) * rate_hz);
  if (ready <= given_) return {};
  Samples out =
      resampler_.Cut(tape_, static_cast<double>(given_) / rate_hz, ready - given_, tune_hz_);
  given_ = ready;
  tape_.ForgetBefore(static_cast<double>(given_) / rate_hz - resampler_.reach_s());
  return out;
}

}  // namespace beaconwatch::radio
