#include "decoder/radio/fgb/combiner.h"

#include <cmath>

#include "decoder/radio/dsp/simd.h"
#include "decoder/radio/dsp/soft_decoding.h"
#include "decoder/radio/fgb/bit_decoder.h"

namespace beaconwatch::radio {

// Scaled so that the noise in a bit's value has a variance of one.
struct FgbCombiner::Kept {
  double origin_s;
  double frequency_hz;
  double level;                // Of a bit's value, going by the carrier.
  std::vector<float> wave;     // At right angles to the carrier.
  std::vector<float> matched;  // The value of a bit that starts at each sample.
};

namespace {

using Kept = FgbCombiner::Kept;

constexpr double kWeakHz = WeakBurst::kRateHz;
constexpr size_t kMostKept = 256;
constexpr size_t kMostCompared = 24;
constexpr size_t kMostCombined = 10;
constexpr double kLongestKeptS = 500;
// T.001 2.2.1: an ELT(DT) begins at 5 s, and other beacons repeat after 47.5 to 52.5 s.
constexpr double kLeastPeriodS = 4.5;
// The tuner's drift, as a beacon's own is far less.
constexpr double kMostWanderHz = 20;
constexpr double kMostWanderHzS = 1;

// A burst in a sum.
struct Repeat {
  const Kept* burst;
  int lag = 0;          // In samples, after the newest.
  double likeness = 0;  // About 1 for the newest's own message.
};

std::vector<float> BitValues(std::span<const float> wave) {
  const Biphase waveform(wave, kWeakHz);
  std::vector<float> values(wave.size());
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = static_cast<float>(waveform.Bit(static_cast<double>(i) / kWeakHz, kBitS));
  return values;
}

Kept KeptOf(const WeakBurst& burst) {
  std::vector<float> along;
  std::vector<float> across;
  for (const Sample sample : burst.samples) {
    along.push_back(sample.real());
    across.push_back(sample.imag());
  }
  // The bits leave the part along the carrier steady, so it shows the noise alone.
  double squares = 0;
  double count = 0;
  for (const double value : BitValues(along)) {
    squares += value * value;
    count += value != 0 ? 1 : 0;
  }
  const auto scale = static_cast<float>(std::sqrt(count / squares));
  for (float& value : across) value *= scale;
  return {burst.origin_s, burst.frequency_hz,
          std::sin(kDeviationRad) * std::sqrt(2 * burst.cn0 * kBitS), across, BitValues(across)};
}

BEACONWATCH_VECTORISED float SumOfProducts(const float* a, const float* b, int count) {
  std::array<Lanes, 4> sums{};
  for (int at = 0; at + 4 * kLanes <= count; at += 4 * kLanes) {
#pragma GCC unroll 4
    for (int part = 0; part < 4; ++part) {
      Lanes left;
      Lanes right;
      Load(left, a + at + part * kLanes);
      Load(right, b + at + part * kLanes);
      sums[part] += left * right;
    }
  }
  const Lanes sum = sums[0] + sums[1] + sums[2] + sums[3];
  return SumOf(sum);
}

// One burst is too weak to show where its own bits start, but two show how they lie to each other.
Repeat Aligned(const Kept& newest, const Kept& other) {
  constexpr auto kFirst = static_cast<int>((WeakBurst::kStartS - WeakBurst::kMostShiftS) * kWeakHz);
  constexpr auto kMostLag = static_cast<int>(2 * WeakBurst::kMostShiftS * kWeakHz);
  constexpr auto kBitSamples = static_cast<int>(kLongBits * kBitS * kWeakHz);
  Repeat best = {&other};
  for (int lag = -kMostLag; lag <= kMostLag; ++lag) {
    // A bit's value, taken at every timing, has some 0.4 of the power that it has at the right one.
    const double likeness = SumOfProducts(&newest.matched[kFirst], &other.matched[kFirst + lag],
                                          kBitSamples + kMostLag) /
                            (0.4 * kBitSamples * newest.level * other.level);
    if (likeness > best.likeness) best = {&other, lag, likeness};
  }
  return best;
}

// Whether the gap is a whole number of the usual periods.
bool IsOnSchedule(double gap_s) { return gap_s < std::floor(gap_s / 47.3) * 52.7; }

// The repeat's own likelihoods. Its level is taken from how well it matches `frame`.
std::array<float, kLongBits> LikelihoodsOf(const Repeat& repeat, const SoftBits& timing,
                                           const fgb::Frame& frame) {
  const Biphase waveform(repeat.burst->wave, kWeakHz);
  std::array<float, kLongBits> values;
  float level = 0;
  for (int i = 0; i < kLongBits; ++i) {
    const double start_s = timing.start_s + repeat.lag / kWeakHz + i * timing.bit_s;
    values[i] = static_cast<float>(timing.sense * waveform.Bit(start_s, timing.bit_s));
    if (i < 106) level += (frame.bits.Get(i + 1) ? values[i] : -values[i]) / 106;
  }
  level = std::max(level, 0.9F * static_cast<float>(repeat.burst->level));
  for (float& value : values) value *= 2 * level;
  return values;
}

// A sum of different messages can lie near a codeword that nobody sent. So each burst, and all
// together, must contradict the field no more than their noise would.
bool AllAgree(const std::vector<std::array<float, kLongBits>>& bursts, const fgb::Frame& frame,
              int first_bit, int last_bit, double most_sigmas) {
  Contradiction total;
  for (const auto& likelihoods : bursts) {
    const Contradiction one = ContradictionOf(likelihoods, frame.bits.words(), first_bit, last_bit);
    if (!one.IsWithin(most_sigmas + 1)) return false;
    total = {total.excess + one.excess, total.variance + one.variance};
  }
  return total.IsWithin(most_sigmas);
}

// The first of the repeats is the newest.
std::optional<Detection> ReadTogether(std::span<const Repeat> repeats) {
  const Kept& newest = *repeats.front().burst;
  std::vector<float> sum(newest.wave.size());
  for (const Repeat& repeat : repeats) {
    const auto weight = static_cast<float>(repeat.burst->level);
    for (int i = std::max(0, -repeat.lag); i < std::ssize(sum) - std::max(0, repeat.lag); ++i)
      sum[i] += weight * repeat.burst->wave[i + repeat.lag];
  }
  std::optional<SoftBits> bits =
      ReadSoftBits({sum, kWeakHz}, WeakBurst::kStartS - 2 * WeakBurst::kMostShiftS,
                   WeakBurst::kStartS + 2 * WeakBurst::kMostShiftS, Noise::kGaussian);
  if (!bits) return std::nullopt;
  // Several sums are tried for each burst, and each was chosen for agreeing with itself.
  for (float& likelihood : bits->likelihoods) likelihood *= 0.85F;
  std::optional<Detection> found = TrustedFrame(*bits, newest.origin_s);
  if (!found) return std::nullopt;
  auto& frame = std::get<fgb::Frame>(found->what);
  fgb::FrameBits repaired = frame.bits;
  if (BchCode::FirstField().Repair(repaired.words()) != 0) return std::nullopt;

  std::vector<std::array<float, kLongBits>> each;
  for (const Repeat& repeat : repeats) each.push_back(LikelihoodsOf(repeat, *bits, frame));
  if (!AllAgree(each, frame, 25, 106, 2.5)) return std::nullopt;
  // The second field changes with the position, and its code is weak.
  if (frame.has_tail && (BchCode::SecondField().Repair(repaired.words()) != 0 ||
                         !AllAgree(each, frame, 107, kLongBits, 1.5))) {
    frame.has_tail = false;
    frame.bits.Set(113, kLongBits, 0);
  }
  // Earlier self-tests must not hide a distress.
  if (frame.bits.Get(1, kSyncBits) != fgb::kNormalSync)
    frame.bits.Set(1, kSyncBits, LikeliestSync(each.front()));
  found->signal.inverted = bits->sense < 0;
  found->signal.bits_certain = false;
  found->signal.combined_bursts = static_cast<int>(repeats.size());
  return found;
}

// Leaves out the last repeat until the rest can be read.
std::optional<Detection> ReadFirstOf(std::span<const Repeat> repeats) {
  for (size_t count = std::min(repeats.size(), kMostCombined); count >= 2; --count) {
    std::optional<Detection> found = ReadTogether(repeats.first(count));
    if (found) return found;
  }
  return std::nullopt;
}

// The newest, and then the others that are like it, from the latest back.
std::vector<Repeat> RepeatsOf(const Kept& newest,
                              const std::deque<std::shared_ptr<const Kept>>& kept) {
  constexpr double kLeastLikeness = 0.55;
  std::vector<Repeat> repeats = {{&newest}};
  size_t compared = 0;
  for (auto at = kept.rbegin(); at != kept.rend() && compared < kMostCompared; ++at) {
    const double gap_s = newest.origin_s - (*at)->origin_s;
    if (gap_s < kLeastPeriodS || std::abs(newest.frequency_hz - (*at)->frequency_hz) >
                                     kMostWanderHz + kMostWanderHzS * gap_s)
      continue;
    ++compared;
    if (const Repeat repeat = Aligned(newest, **at); repeat.likeness > kLeastLikeness)
      repeats.push_back(repeat);
  }
  return repeats;
}

// Those that follow on from each other as one beacon's bursts do.
std::vector<Repeat> OnSchedule(const std::vector<Repeat>& repeats) {
  std::vector<Repeat> chain = {repeats.front()};
  for (const Repeat& repeat : repeats) {
    if (IsOnSchedule(chain.back().burst->origin_s - repeat.burst->origin_s))
      chain.push_back(repeat);
  }
  return chain;
}

}  // namespace

std::optional<Detection> FgbCombiner::Add(const WeakBurst& burst) {
  // A burst that is seen twice has the same noise both times, and must count once.
  std::erase_if(kept_, [&](const std::shared_ptr<const Kept>& other) {
    const double gap_s = std::abs(burst.origin_s - other->origin_s);
    const double apart_hz = std::abs(burst.frequency_hz - other->frequency_hz);
    return gap_s > kLongestKeptS || (gap_s < 0.4 && apart_hz < 60);
  });
  const auto newest = std::make_shared<const Kept>(KeptOf(burst));
  std::vector<Repeat> repeats = RepeatsOf(*newest, kept_);
  const std::vector<Repeat> chain = OnSchedule(repeats);
  std::optional<Detection> found = ReadFirstOf(chain);
  if (!found && (repeats.size() > 2 || chain.size() < repeats.size())) {
    std::stable_sort(repeats.begin() + 1, repeats.end(),
                     [](const Repeat& a, const Repeat& b) { return a.likeness > b.likeness; });
    found = ReadFirstOf(repeats);
  }
  kept_.push_back(newest);
  if (kept_.size() > kMostKept) kept_.pop_front();
  if (!found) return std::nullopt;
  found->signal.frequency_hz = burst.frequency_hz;
  found->signal.cn0_dbhz = 10 * std::log10(burst.cn0);
  return found;
}

}  // namespace beaconwatch::radio
