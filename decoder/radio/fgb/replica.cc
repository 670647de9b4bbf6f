#include "decoder/radio/fgb/replica.h"

#include <cmath>

#include "decoder/radio/dsp/arrival.h"

namespace beaconwatch::radio {
namespace {

constexpr double kReplicaHz = 32'000;
constexpr int kGainBlock = 32;
constexpr double kReplicaMarginS = 0.004;
// Half a cosine of this length rises in the nominal 150 microseconds (T.001 2.3.6).
constexpr double kReplicaEdgeS = 210e-6;
// Between the middle of the bits, where the time is known best, and the middle of the burst, where
// the frequency is.
constexpr int kArrivalBit = 40;

template <typename Values>
Sample Between(const Values& values, double place) {
  place = std::clamp(place, 0.0, static_cast<double>(values.size()) - 1.001);
  const auto whole = static_cast<size_t>(place);
  const auto part = static_cast<float>(place - static_cast<double>(whole));
  return values[whole] + part * (values[whole + 1] - values[whole]);
}

}  // namespace

Resampler FgbReplica::Filter(double rate_hz) { return {rate_hz, kReplicaHz, 1500, 5000}; }

FgbReplica::FgbReplica(const Tape<Sample>& tape, const Resampler& filter, const Chirp& carrier,
                       const SoftBits& bits, const Detection& burst)
    : carrier_(carrier),
      first_s_(burst.signal.offset_s - kReplicaMarginS),
      zero_s_(burst.signal.offset_s + kCarrierS),
      start_s_(zero_s_),
      half_s_(bits.bit_s / 2),
      levels_{0} {
  const auto& frame = std::get<fgb::Frame>(burst.what);
  const auto length = std::lround((burst.signal.duration_s - kCarrierS) / bits.bit_s);
  for (int bit = 1; bit <= length; ++bit) {
    const bool repaired = bit <= 106 || frame.has_tail;
    const bool one = repaired ? frame.bits.Get(bit) : bits.likelihoods[bit - 1] > 0;
    const auto level = static_cast<float>(one ? bits.sense : -bits.sense);
    levels_.insert(levels_.end(), {level, -level});
  }
  levels_.push_back(0);

  const double length_s = burst.signal.duration_s + 2 * kReplicaMarginS;
  Samples samples =
      filter.Cut(tape, first_s_, std::llround(length_s * kReplicaHz), carrier.frequency_hz);
  RemoveChirp(samples, first_s_ - zero_s_, 1 / kReplicaHz, {0, carrier.drift_hz_s});
  // The demodulator follows a strong carrier without needing its frequency to be exact.
  constexpr int kChirpBlock = 8 * kGainBlock;
  constexpr double kChirpBlockS = kChirpBlock / kReplicaHz;
  const Chirp rest = FitChirp(BlockSums(Unmodulated(samples), kChirpBlock),
                              first_s_ - zero_s_ + kChirpBlockS / 2, kChirpBlockS, 50, 150);
  RemoveChirp(samples, first_s_ - zero_s_, 1 / kReplicaHz, rest);
  carrier_ = {carrier.frequency_hz + rest.frequency_hz, carrier.drift_hz_s + rest.drift_hz_s};
  turned_cycles_ = rest.frequency_hz * zero_s_;
  // A strong burst is followed closely, though never so closely that one 100 Hz away is taken too.
  const double cn0 = std::pow(10, burst.signal.cn0_dbhz.value_or(0) / 10);
  const auto reach = static_cast<int>(std::clamp(1e6 / cn0, 30.0, 200.0));
  Samples weights(samples.size());
  for (size_t i = 0; i < weights.size(); ++i)
    weights[i] = std::norm(Modulation(first_s_ + static_cast<double>(i) / kReplicaHz));
  weights = Smooth(BlockSums(weights, kGainBlock), reach);

  constexpr int kRounds = 3;
  for (int round = 1; round <= kRounds; ++round) {
    const Samples blocks = BlockSums(Unmodulated(samples), kGainBlock);
    gains_ = Smooth(blocks, reach);
    for (size_t i = 0; i < gains_.size(); ++i) gains_[i] /= weights[i].real();
    Samples locked = samples;
    for (size_t i = 0; i < locked.size(); ++i)
      locked[i] *= std::conj(Between(gains_, (static_cast<double>(i) + 0.5) / kGainBlock - 0.5));
    const Regression lateness = FitEdges(locked);
    if (round == kRounds) {
      constexpr int kBlock = 20;
      constexpr double kBlockS = kBlock * kGainBlock / kReplicaHz;
      const double arrival_s = start_s_ + 2 * kArrivalBit * half_s_;
      const double first_s = first_s_ + kReplicaMarginS + kBlockS / 2 - arrival_s;
      const auto skipped = std::lround(kReplicaMarginS * kReplicaHz / kGainBlock);
      arrival_ = ArrivalOf(
          arrival_s, lateness, carrier_.frequency_hz + carrier_.drift_hz_s * (arrival_s - zero_s_),
          {BlockSums(std::span(blocks).subspan(skipped), kBlock), first_s, kBlockS});
    }
    const auto fit = lateness.Solve();
    if (!fit || !(std::abs((*fit)[0].value) + std::abs((*fit)[1].value) / 4 < half_s_ / 2)) {
      arrival_.reset();
      break;
    }
    start_s_ += (*fit)[0].value - (*fit)[1].value * 2 * kArrivalBit * half_s_;
    half_s_ *= 1 + (*fit)[1].value;
    if (round < kRounds) FitDeviation(locked);
  }
  // The fit needs the whole burst.
  if (burst.signal.offset_s < 0 || span().to_s > tape.end_s() + kBitS) arrival_.reset();
}

Sample FgbReplica::Modulation(double time_s) const {
  time_s -= start_s_;
  if (time_s < -kCarrierS - 0.0005 || time_s > BitsS() + 0.0005) return 0;
  if (time_s < -kReplicaEdgeS) return 1;
  const auto edge = std::min(static_cast<size_t>(std::lrint(std::max(0.0, time_s / half_s_))),
                             levels_.size() - 2);
  const double part = (time_s - static_cast<double>(edge) * half_s_) / kReplicaEdgeS;
  float level = levels_[part > 0 ? edge + 1 : edge];
  if (std::abs(part) < 0.5) {
    level = std::lerp(levels_[edge], levels_[edge + 1],
                      0.5F + 0.5F * std::sin(static_cast<float>(std::numbers::pi * part)));
  }
  return std::polar(1.0F, deviation_rad_ * level);
}

Samples FgbReplica::Unmodulated(Samples samples) const {
  for (size_t i = 0; i < samples.size(); ++i)
    samples[i] *= std::conj(Modulation(first_s_ + static_cast<double>(i) / kReplicaHz));
  return samples;
}

// How late each edge crosses zero, as a time at the arrival and a stretch. Rises and falls
// alternate, so an error in the phase or the symmetry cancels.
Regression FgbReplica::FitEdges(const Samples& locked) const {
  std::vector<std::pair<double, double>> edges;  // The time, and how far past zero it has got.
  double slopes = 0;
  for (size_t edge = 1; edge + 2 < levels_.size(); ++edge) {
    if (levels_[edge] == levels_[edge + 1]) continue;
    const double place = (start_s_ + static_cast<double>(edge) * half_s_ - first_s_) * kReplicaHz;
    const auto at = [&](double shift) {
      return levels_[edge + 1] * Between(locked, place + shift).imag();
    };
    edges.emplace_back((static_cast<double>(edge) - 2 * kArrivalBit) * half_s_, at(0));
    slopes += (at(0.5) - at(-0.5)) * kReplicaHz;
  }
  Regression lateness;
  if (!(slopes > 0)) return lateness;
  for (const auto& [time_s, past] : edges)
    lateness.Add({1, time_s}, -past * static_cast<double>(edges.size()) / slopes);
  return lateness;
}

// From the middle of each half of a bit.
void FgbReplica::FitDeviation(const Samples& locked) {
  Sample sum;
  for (size_t half = 1; half + 1 < levels_.size(); ++half) {
    for (const double part : {0.3, 0.4, 0.5, 0.6, 0.7}) {
      const double time_s = start_s_ + (static_cast<double>(half) - part) * half_s_;
      const Sample value = Between(locked, (time_s - first_s_) * kReplicaHz);
      sum += levels_[half] > 0 ? value : std::conj(value);
    }
  }
  deviation_rad_ = std::arg(sum);
}

void FgbReplica::AddTo(Tape<Sample>& tape, float weight) const {
  const double rate_hz = tape.rate_hz();
  const int64_t first = tape.IndexAt(first_s_);
  Samples copy(tape.IndexAt(span().to_s + kReplicaMarginS) - first);
  for (size_t i = 0; i < copy.size(); ++i) {
    const double time_s = static_cast<double>(first + static_cast<int64_t>(i)) / rate_hz;
    const double block = ((time_s - first_s_) * kReplicaHz + 0.5) / kGainBlock - 0.5;
    copy[i] = weight * Between(gains_, block) * Modulation(time_s);
  }
  RemoveChirp(copy, static_cast<double>(first) / rate_hz - zero_s_, 1 / rate_hz,
              {0, -carrier_.drift_hz_s});
  const double step = carrier_.frequency_hz / rate_hz;
  Mix(copy, step * static_cast<double>(first) - turned_cycles_, step);
  tape.Add(first, copy);
}

}  // namespace beaconwatch::radio
