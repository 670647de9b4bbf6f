#include "decoder/radio/fgb/bit_decoder.h"

#include <bit>
#include <cmath>
#include <limits>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/soft_decoding.h"

namespace beaconwatch::radio {
namespace {

// Three times what 2.2.4 allows, so that a faulty beacon is heard and can be told so.
constexpr double kMostRateError = 0.03;
// A start is checked against those up to so many bits earlier and later.
constexpr int kMostSlip = 4;

int SignOf(uint64_t sync, int index) { return (sync >> (kSyncBits - 1 - index) & 1) != 0 ? 1 : -1; }

struct Sync {
  double start_s = 0;
  double bit_s = kBitS;
  int sense = 1;
  double match = 0;  // The correlation over the values' size: at most the root of 24.
};

Sync FindSync(const Biphase& waveform, double from_s, double to_s) {
  constexpr int kSteps = 10;  // In a bit.
  constexpr int kQuietBits = 12;
  Sync best;
  double best_score = -std::numeric_limits<double>::infinity();
  for (const double stretch : {1.0, 0.99, 1.01, 0.977, 1.023}) {
    const double bit_s = kBitS * stretch;
    const auto starts = static_cast<int>((to_s - from_s) / bit_s * kSteps) + 1;
    std::vector<float> values(starts + (kQuietBits + kSyncBits) * kSteps);
    for (int i = 0; i < std::ssize(values); ++i)
      values[i] = waveform.Bit(from_s + (1.0 * i / kSteps - kQuietBits) * bit_s, bit_s);
    for (int start = 0; start < starts; ++start) {
      std::array<float, kSyncBits> sync;
      for (int i = 0; i < kSyncBits; ++i) sync[i] = values[start + (kQuietBits + i) * kSteps];
      const double correlation = SyncCorrelation(sync);
      // Data can look like a sync, but has no bare carrier before it.
      double score = std::abs(correlation);
      for (int i = 0; i < kQuietBits; ++i) score -= 0.7 * std::abs(values[start + i * kSteps]);
      if (score <= best_score) continue;
      best_score = score;
      double squares = 0;
      for (const double value : sync) squares += value * value;
      best = {from_s + start * bit_s / kSteps, bit_s, correlation < 0 ? -1 : 1,
              squares > 0 ? std::abs(correlation) / std::sqrt(squares) : 0};
    }
  }
  return best;
}

// Moves the start and the rate to where the first `count` bits are strongest.
void FollowRate(const Biphase& waveform, int count, double rate_reach, SoftBits& bits) {
  // The middle of the sync is known best, so the bits are stretched about it.
  constexpr int kPivot = kSyncBits / 2;
  const Summit best = Maximise(
      {bits.start_s + kPivot * bits.bit_s, 0.16 * kBitS, 0.08 * kBitS},
      {rate_reach < kMostRateError ? bits.bit_s : kBitS, rate_reach * kBitS, 0.001 * kBitS}, 4,
      [&](double pivot_s, double bit_s) {
        double sum = 0;
        for (int i = 0; i < count; ++i) {
          const double value = waveform.Bit(pivot_s + (i - kPivot) * bit_s, bit_s);
          sum += i < 15 ? bits.sense * value : std::abs(value);
        }
        return sum / bit_s;
      });
  bits.bit_s = best.y;
  bits.start_s = best.x - kPivot * best.y;
}

struct Levels {
  double mean = 0;
  double variance = 0;
};

// Of two Gaussians at plus and minus the mean, by expectation and maximisation.
Levels LevelsOf(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  double squares = 0;
  Levels levels;
  for (const double value : values) {
    squares += value * value / count;
    levels.mean += std::abs(value) / count;
  }
  for (int round = 0; round < 6; ++round) {
    levels.variance = std::max(squares - levels.mean * levels.mean, 1e-6 * squares);
    const double scale = levels.mean / levels.variance;
    levels.mean = 0;
    for (const double value : values) levels.mean += value * std::tanh(scale * value) / count;
  }
  return levels;
}

double LikelihoodOf(std::span<const double> values, int index, Levels levels, Noise noise) {
  // Where interference or a fade makes the neighbours far worse than the rest, they set the noise.
  const int first = std::max(0, index - 3);
  const int last = std::min(static_cast<int>(values.size()) - 1, index + 3);
  double nearby = 0;
  for (int i = first; i <= last; ++i) nearby += std::pow(std::abs(values[i]) - levels.mean, 2);
  const double variance = std::max(levels.variance, nearby / (last - first + 1) / 2);
  const double value = values[index];
  if (noise == Noise::kGaussian) return 2 * levels.mean * value / variance;
  constexpr double kFreedom = 8;  // Of Student's distribution, whose tails are heavy.
  return (kFreedom + 1) / 2 *
         std::log((kFreedom * variance + std::pow(value + levels.mean, 2)) /
                  (kFreedom * variance + std::pow(value - levels.mean, 2)));
}

// A BCH codeword that slips by a bit is often another codeword, so only the carrier's end and the
// sync can tell where the frame starts. Returns the slip, in bits, and its log odds over the next.
std::pair<int, double> Align(std::span<const double> values, Levels levels) {
  const double variance = std::max(levels.variance, levels.mean * levels.mean / 32);
  const double energy = levels.mean * levels.mean / (2 * variance);
  std::vector<std::pair<double, int>> scores;
  for (int slip = -kMostSlip; slip <= kMostSlip; ++slip) {
    double score = -std::numeric_limits<double>::infinity();
    for (const uint64_t sync : {fgb::kNormalSync, fgb::kSelfTestSync}) {
      double sum = 0;
      for (int i = slip; i < kSyncBits + kMostSlip; ++i) {
        const double value = std::clamp(values[i + kMostSlip], -2 * levels.mean, 2 * levels.mean);
        const double half = levels.mean * value / variance;
        sum += (i - slip < kSyncBits ? SignOf(sync, i - slip) * half : std::log(std::cosh(half))) -
               energy;
      }
      score = std::max(score, sum);
    }
    scores.emplace_back(score, slip);
  }
  std::sort(scores.rbegin(), scores.rend());
  return {scores[0].second, scores[0].first - scores[1].first};
}

}  // namespace

uint64_t LikeliestSync(std::span<const float> likelihoods) {
  double for_self_test = 0;
  for (int i = 16; i < kSyncBits; ++i)
    for_self_test += SignOf(fgb::kSelfTestSync, i) * likelihoods[i];
  if (for_self_test > 12) return fgb::kSelfTestSync;
  return for_self_test > 0 ? fgb::kNormalSync ^ 0x0F : fgb::kNormalSync;
}

Biphase::Biphase(std::span<const float> values, double rate_hz)
    : rate_hz_(rate_hz), sums_(values.size() + 1) {
  for (size_t i = 0; i < values.size(); ++i) sums_[i + 1] = sums_[i] + values[i];
}

Biphase Biphase::OfQuadrature(std::span<const Sample> samples, double rate_hz) {
  std::vector<float> values(samples.size());
  std::transform(samples.begin(), samples.end(), values.begin(), [](Sample s) { return s.imag(); });
  return {values, rate_hz};
}

double Biphase::Until(double time_s) const {
  const double place = time_s * rate_hz_ + 0.5;
  if (place <= 0) return 0;
  const auto whole = static_cast<int64_t>(place);
  if (whole + 1 >= std::ssize(sums_)) return sums_.back();
  return sums_[whole] + (place - static_cast<double>(whole)) * (sums_[whole + 1] - sums_[whole]);
}

double SyncCorrelation(std::span<const float, kSyncBits> values) {
  // The two syncs share 16 bits, and are opposite in the other eight (2.2.4.2).
  float shared = -values[15];
  for (int i = 0; i < 15; ++i) shared += values[i];
  const float rest = values[18] + values[20] + values[21] + values[22] + values[23] - values[16] -
                     values[17] - values[19];
  return shared + std::copysign(rest, shared);
}

std::optional<SoftBits> ReadSoftBits(const Biphase& waveform, double from_s, double to_s,
                                     Noise noise) {
  // The weakest burst that can be decoded matches at about 4, and hardly ever under 3. Among
  // clicks it takes a better match, and many more waveforms are tried.
  const Sync sync = FindSync(waveform, from_s, to_s);
  if (!(sync.match > (noise == Noise::kClicks ? 3.8 : 3))) return std::nullopt;
  SoftBits bits = {.start_s = sync.start_s, .bit_s = sync.bit_s, .sense = sync.sense};
  const auto read = [&](int first, int count) {
    std::vector<double> values(count);
    for (int i = 0; i < count; ++i)
      values[i] = bits.sense * waveform.Bit(bits.start_s + (first + i) * bits.bit_s, bits.bit_s);
    return values;
  };
  FollowRate(waveform, kShortBits, kMostRateError, bits);
  const Levels first_levels = LevelsOf(read(0, kShortBits));
  if (!(first_levels.mean > 0)) return std::nullopt;
  const auto [slip, margin] = Align(read(-kMostSlip, kSyncBits + 2 * kMostSlip), first_levels);
  bits.start_s += slip * bits.bit_s;
  bits.margin = margin;
  // Bit 25 gives the length. A wrong guess here costs only a little precision.
  if (read(kSyncBits, 1)[0] > 0) FollowRate(waveform, kLongBits, 0.001, bits);

  const std::vector<double> values = read(0, kLongBits);
  const Levels levels = LevelsOf(std::span(values).first(kShortBits));
  if (!(levels.mean > 0)) return std::nullopt;
  const Levels of_all = values[kSyncBits] > 0 ? LevelsOf(values) : levels;
  bits.level = levels.mean;
  bits.snr = of_all.mean * of_all.mean / of_all.variance;
  for (int i = 0; i < kLongBits; ++i) {
    const size_t known = i < kShortBits ? kShortBits : kLongBits;
    bits.likelihoods[i] = LikelihoodOf(std::span(values).first(known), i, levels, noise);
  }
  return bits;
}

std::optional<Detection> TrustedFrame(const SoftBits& bits, double origin_s) {
  constexpr double kLeastMargin = 7;
  constexpr double kClearSnr = 50;  // No click or crackle has touched the bits.
  if (bits.margin < kLeastMargin) return std::nullopt;
  const Likelihoods likelihoods = bits.likelihoods;
  fgb::Frame frame;
  for (int bit = 1; bit <= kLongBits; ++bit) frame.bits.Set(bit, bit, likelihoods[bit - 1] > 0);
  const std::optional<int> first =
      DecodeSoftly({BchCode::FirstField(), 25, 106, 21, 9}, likelihoods, frame.bits.words());
  if (!first) return std::nullopt;
  const uint64_t heard_sync = frame.bits.Get(1, 24);
  if (!AreCertain(likelihoods, 1, kSyncBits)) frame.bits.Set(1, 24, LikeliestSync(likelihoods));

  fgb::FrameBits repaired = frame.bits;  // Bits that were certain may still need it.
  const bool is_codeword = BchCode::FirstField().Repair(repaired.words()) == 0;
  const int sync_errors = std::min(std::popcount(heard_sync ^ fgb::kNormalSync),
                                   std::popcount(heard_sync ^ fgb::kSelfTestSync));
  // What fails its BCH however clear it is, is a faulty beacon only if it has a beacon's sync.
  if (!is_codeword && sync_errors > 1) return std::nullopt;
  // What had to be repaired may be the middle of another burst, unless it has most of a sync.
  if (*first > 0 && sync_errors > 3) return std::nullopt;
  // A steady tone beside a carrier reads as all zeros, which is a codeword.
  if (repaired.Get(25, 85) == 0) return std::nullopt;
  const bool is_long = repaired.Get(25);
  std::optional<int> second;
  if (!is_long) {
    // No code guards bit 107, which says that an emergency was entered, so it must be clear.
    if (likelihoods[106] < 4) frame.bits.Set(107, 107, 0);
  } else if (fgb::ProtocolOf(repaired).purpose != fgb::Purpose::kSystem ||
             AreCertain(likelihoods, 107, kLongBits)) {  // Orbitography has no second code.
    second =
        DecodeSoftly({BchCode::SecondField(), 107, 144, 12, 8}, likelihoods, frame.bits.words());
  }
  frame.has_tail = second.has_value();
  if (!frame.has_tail) frame.bits.Set(113, 144, 0);

  const int length = is_long ? kLongBits : kShortBits;
  Signal signal = {
      .offset_s = origin_s + bits.start_s - kCarrierS,
      .duration_s = kCarrierS + length * bits.bit_s,
      .bits_certain =
          bits.snr > kClearSnr && AreCertain(likelihoods, 1, frame.has_tail ? length : kShortBits)};
  // The timing of the last bits is good to about a tenth of a bit at the least ratio that decodes.
  signal.measured[Quantity::kBitRate] = {1 / bits.bit_s, 0.05 + 1 / std::sqrt(bits.snr)};
  return Detection{frame, std::move(signal), *first + second.value_or(0)};
}

}  // namespace beaconwatch::radio
