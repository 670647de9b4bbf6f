#include "decoder/radio/fgb/demodulator.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/fgb/measurement.h"

namespace beaconwatch::radio {
namespace {

constexpr double kNarrowHz = WeakBurst::kRateHz;
constexpr int kFitBlock = 80;  // 10 ms, which lets the fit range over 50 Hz each way.
constexpr double kFitBlockS = kFitBlock / kNarrowHz;
// A beacon seen from low orbit drifts by about 100 Hz/s, and one on the ground by next to nothing.
constexpr double kMostDriftHzS = 130;
// From the first sample that is read: to the sighting, and to where that puts bit 1.
constexpr double kSightingLeadS = WeakBurst::kStartS - kCarrierS / 2;
constexpr double kGuessedStartS = WeakBurst::kStartS;

// What is expected of each sample, for a carrier of phase zero.
using Expectation = Samples;

// Before the bits are known: the bare carrier, and then the part of it that modulation leaves.
Expectation CarrierAlone(size_t size, double start_s) {
  Expectation expected(size);
  for (size_t i = 0; i < size; ++i) {
    const double time_s = static_cast<double>(i) / kNarrowHz - start_s;
    if (time_s > -kCarrierS && time_s < kLongBits * kBitS)
      expected[i] = time_s < 0 ? 1 : std::cos(static_cast<float>(kDeviationRad));
  }
  return expected;
}

// With each bit counted as far as it is sure.
Expectation WithBits(size_t size, const SoftBits& bits) {
  Expectation expected = CarrierAlone(size, bits.start_s);
  std::array<float, kLongBits> levels;
  for (int i = 0; i < kLongBits; ++i)
    levels[i] = bits.sense * std::sin(kDeviationRad) * std::tanh(bits.likelihoods[i] / 2);
  for (size_t i = 0; i < size; ++i) {
    const double place = (static_cast<double>(i) / kNarrowHz - bits.start_s) / bits.bit_s;
    if (place < 0 || place >= kLongBits) continue;
    const auto bit = static_cast<int>(place);
    expected[i].imag(place - bit < 0.5 ? levels[bit] : -levels[bit]);
  }
  return expected;
}

Samples Unmodulated(Samples samples, const Expectation& expected) {
  for (size_t i = 0; i < samples.size(); ++i) samples[i] *= std::conj(expected[i]);
  return samples;
}

// Takes a steady drift out of the samples, and adds it to `total`.
void LockCarrier(Samples& samples, const Expectation& expected, double most_hz, double most_hz_s,
                 Chirp& total) {
  const Samples blocks = BlockSums(Unmodulated(samples, expected), kFitBlock);
  const auto used = [](Sample block) { return block != Sample(); };
  const auto first = std::find_if(blocks.begin(), blocks.end(), used);
  const auto last = std::find_if(blocks.rbegin(), blocks.rend(), used).base();
  if (last - first < 3) return;
  const Chirp chirp =
      FitChirp({first, last}, (static_cast<double>(first - blocks.begin()) + 0.5) * kFitBlockS,
               kFitBlockS, most_hz, most_hz_s);
  RemoveChirp(samples, 0, 1 / kNarrowHz, chirp);
  total = {total.frequency_hz + chirp.frequency_hz, total.drift_hz_s + chirp.drift_hz_s};
}

// The ratio of the bare carrier that ends at `end_s` to the noise in one hertz.
double CarrierToNoise(const Samples& samples, double end_s) {
  constexpr int kBlock = 5;  // 1600 Hz wide, which keeps out the next channel.
  const auto last =
      std::clamp<int64_t>(std::llround((end_s - 0.004) * kNarrowHz), 0, std::ssize(samples));
  const int64_t first = std::max<int64_t>(0, last - std::llround(0.145 * kNarrowHz));
  Samples blocks = BlockSums(std::span(samples).subspan(first, last - first), kBlock);
  std::erase(blocks, Sample());  // From before the recording began.
  double carrier = 0;
  double noise = 0;  // From differences, so that a wandering phase does not count.
  constexpr size_t kApart = 2;
  for (size_t i = kApart; i < blocks.size(); ++i) {
    const std::complex<double> now = blocks[i];
    const std::complex<double> before = blocks[i - kApart];
    carrier += (now * std::conj(before)).real();
    noise += std::norm(now - before) / 2;
  }
  if (!(carrier > 0)) return 1;
  return std::min(1e10, carrier / noise * kNarrowHz / kBlock);
}

// With the carrier's phase at zero throughout.
Samples Locked(Samples samples, const Expectation& expected, double cn0) {
  // The carrier is averaged for just long enough to know its phase to about three degrees, so that
  // a strong burst is followed however it wanders.
  const double reach_s = std::clamp(600 / cn0, 0.01, 0.5);
  TurnBack(samples, Smooth(Unmodulated(samples, expected), static_cast<int>(reach_s * kNarrowHz)));
  return samples;
}

// Bits that were first read upside down hold the lock half a cycle out, and then seem clear. What
// is left of the carrier under them shows it, by being below zero.
void RepairCycleSlips(Samples& locked, double cn0) {
  constexpr double kLeastCn0 = 2000;  // Under 33 dB-Hz, noise would do the same.
  if (cn0 < kLeastCn0) return;
  const Samples carrier = Smooth(locked, static_cast<int>(8 * kBitS * kNarrowHz));
  for (size_t i = 0; i < locked.size(); ++i) locked[i] *= carrier[i].real() < 0 ? -1.0F : 1.0F;
}

// The harmonics of a strong burst's bit sync look like carriers with bits of their own, but have
// nothing before those bits. A burst's bare carrier is a quarter larger than its bits.
bool HasCarrier(const Samples& locked, const SoftBits& bits) {
  double sum = 0;
  double count = 0;
  for (auto i = std::max<int64_t>(0, std::llround((bits.start_s - 0.1) * kNarrowHz));
       i < std::llround(bits.start_s * kNarrowHz); ++i) {
    sum += locked[i].real();
    count += locked[i] != Sample() ? 1 : 0;  // The recording may begin late.
  }
  const double ratio = sum / count / (bits.level / bits.bit_s / kNarrowHz);
  return count < 2 * kBitS * kNarrowHz || (ratio > 0.7 && ratio < 2.5);
}

// A stronger signal that comes on during the burst can read as clear bits. But unlike the beacon's
// own bits it shows along the carrier too, and where it does the bits are taken to be unknown.
void EraseJammedBits(const Samples& locked, SoftBits& bits) {
  std::vector<float> parts(locked.size());
  std::ranges::transform(locked, parts.begin(), [](Sample sample) { return sample.real(); });
  const Biphase along(parts, kNarrowHz);
  constexpr int kReach = 5;
  constexpr int kTimings = 4;
  std::vector<float> noises;
  for (int bit = 0; bit < kLongBits; ++bit) {
    double squares = 0;
    for (int step = -kReach * kTimings; step < kReach * kTimings; ++step)
      squares += std::pow(
          along.Bit(bits.start_s + (bit + 1.0 * step / kTimings) * bits.bit_s, bits.bit_s), 2);
    noises.push_back(static_cast<float>(squares / (2 * kReach * kTimings)));
  }
  const float quiet = Quantile({noises.begin(), noises.begin() + kShortBits}, 0.15);
  for (int bit = 0; bit < kLongBits; ++bit) {
    // The size of a bit, going by what is left of the carrier under it.
    const double middle_s = bits.start_s + (bit + 0.5) * bits.bit_s;
    const double level =
        std::tan(kDeviationRad) *
        along.Sum(middle_s - 2 * kReach * bits.bit_s, middle_s + 2 * kReach * bits.bit_s) /
        (4 * kReach);
    if (noises[bit] > 4 * quiet && noises[bit] > 0.5 * level * level)
      bits.likelihoods[bit] = std::clamp(bits.likelihoods[bit], -0.1F, 0.1F);
  }
}

struct BurstReading {
  Detection detection;
  SoftBits bits;
  Chirp chirp;
  double cn0;
};

// Takes out the carrier's frequency and drift, before anything is known of the bits.
Chirp LockBlindly(Samples& samples) {
  Chirp chirp;
  LockCarrier(samples, CarrierAlone(samples.size(), kGuessedStartS), 30, kMostDriftHzS, chirp);
  return chirp;
}

// Of samples that have had `chirp` taken out. `origin_s` is the time of the first in the recording.
std::optional<BurstReading> ReadBurst(Samples samples, Chirp chirp, double origin_s) {
  // The sighting may be of the carrier's first part, or of what is left of it under the bits.
  Samples locked = Locked(samples, Expectation(samples.size(), 1),
                          CarrierToNoise(samples, kGuessedStartS - 0.02));
  std::optional<SoftBits> bits =
      ReadSoftBits(Biphase::OfQuadrature(locked, kNarrowHz), kGuessedStartS - 0.2,
                   kGuessedStartS + 0.15, Noise::kGaussian);
  if (!bits) return std::nullopt;

  const Expectation expected = WithBits(samples.size(), *bits);
  LockCarrier(samples, expected, 2, 15, chirp);
  const double cn0 = CarrierToNoise(samples, bits->start_s);
  locked = Locked(std::move(samples), expected, cn0);
  RepairCycleSlips(locked, cn0);
  bits = ReadSoftBits(Biphase::OfQuadrature(locked, kNarrowHz), bits->start_s - 1.5 * kBitS,
                      bits->start_s + 1.5 * kBitS, Noise::kGaussian);
  if (!bits || !HasCarrier(locked, *bits)) return std::nullopt;
  EraseJammedBits(locked, *bits);
  std::optional<Detection> found = TrustedFrame(*bits, origin_s);
  if (!found) return std::nullopt;
  return BurstReading{*std::move(found), *bits, chirp, cn0};
}

// Of samples that are locked blindly: the burst, if its carrier is clear and only noise hides its
// bits.
std::optional<WeakBurst> WeakBurstIn(Samples samples, double origin_s, double frequency_hz) {
  // The best of the lines that noise makes gives about 21 dB-Hz.
  constexpr double kLeastCn0 = 150;
  constexpr double kMostCn0 = 3000;
  const Expectation expected = CarrierAlone(samples.size(), kGuessedStartS);
  samples = Locked(std::move(samples), expected, 1);
  double sum = 0;
  double energy = 0;
  for (size_t i = 0; i < samples.size(); ++i) {
    sum += samples[i].real() * expected[i].real();
    energy += std::norm(expected[i]);
  }
  constexpr int kBlock = 10;
  const Samples blocks = BlockSums(samples, kBlock);
  double noise = 0;  // In a block. The bits are at right angles to it.
  for (size_t i = 1; i < blocks.size(); ++i)
    noise +=
        std::pow(blocks[i].real() - blocks[i - 1].real(), 2) / static_cast<double>(blocks.size());
  const double cn0 = std::pow(sum / energy, 2) * kBlock * kNarrowHz / noise;
  if (!(cn0 > kLeastCn0 && cn0 < kMostCn0)) return std::nullopt;
  return WeakBurst{origin_s, std::move(samples), frequency_hz, cn0};
}

}  // namespace

FgbDemodulator::FgbDemodulator(double rate_hz, bool measure)
    : narrow_(rate_hz, kNarrowHz, 1400, 2900), for_replica_(FgbReplica::Filter(rate_hz)) {
  if (measure) wide_ = WideFilter(rate_hz);
}

FgbDemodulator::Outcome FgbDemodulator::Demodulate(const Tape<Sample>& tape,
                                                   CarrierSighting sighting) const {
  const double origin_s = sighting.time_s - kSightingLeadS;
  const Samples samples =
      narrow_.Cut(tape, origin_s, std::llround(0.9 * kNarrowHz), sighting.frequency_hz);
  Samples plain = samples;
  const Chirp blind = LockBlindly(plain);
  std::optional<BurstReading> reading = ReadBurst(plain, blind, origin_s);
  if (!reading || LacksTail(reading->detection)) {
    Samples steady = Steadied(samples, static_cast<int>(6 * kBitS * kNarrowHz));
    const Chirp of_steady = LockBlindly(steady);
    std::optional<BurstReading> steadied = ReadBurst(std::move(steady), of_steady, origin_s);
    if (steadied && (!reading || !LacksTail(steadied->detection))) reading = std::move(steadied);
  }
  if (!reading) {
    std::optional<WeakBurst> weak =
        WeakBurstIn(std::move(plain), origin_s,
                    sighting.frequency_hz + blind.frequency_hz + blind.drift_hz_s * kGuessedStartS);
    if (!weak) return {};
    return *std::move(weak);
  }
  auto& [found, bits, chirp, cn0] = *reading;

  // From here on, time is counted from bit 1.
  const Chirp carrier = {
      sighting.frequency_hz + chirp.frequency_hz + chirp.drift_hz_s * bits.start_s,
      chirp.drift_hz_s};
  Signal& signal = found.signal;
  signal.frequency_hz = carrier.frequency_hz;
  signal.inverted = bits.sense < 0;
  // Without its bare carrier, a burst is judged by its bits, which have four fifths of the power.
  signal.cn0_dbhz = 10 * std::log10(signal.offset_s > -0.1 && cn0 > 1 ? cn0 : bits.snr * 250);
  if (wide_) MeasureFgb(tape, *wide_, carrier, bits, found);
  FgbReplica replica(tape, for_replica_, carrier, bits, found);
  signal.arrival = replica.arrival();
  return FgbBurst{std::move(found), std::move(replica)};
}

}  // namespace beaconwatch::radio
