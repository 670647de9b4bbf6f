#include "decoder/radio/sgb/acquisition.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/batch_fft.h"
#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/fft.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {
namespace {

// The search works on half chips, where I has the even places and Q the odd.
constexpr int kPoints = SgbSearch::kStarts;
constexpr int kLags = kPoints / 2;
// The code's first 213 ms. Over more, a clock that is 100 ppm out would slip a whole chip.
constexpr int kSearchedChips = kLags / 2;
constexpr int kMostBatches = SgbSearch::kMostDelays / kLanes;
constexpr int kSelfTestBatches = 2;

// The step turns the longest delay by a sixth of a cycle. The last is at half the chip rate, beyond
// which the phases repeat.
constexpr int kSearchVectors = 14;
constexpr double kSearchStepHz = kChips / 2.0 / (kSearchVectors * kLanes);

struct SearchTables {
  LaneFft fft{kPoints};
  // The transformed products of each code with itself, by batch.
  std::array<std::array<std::vector<ComplexLanes>, kMostBatches>, 2> patterns;
  // For eight frequencies at a time and each delay, the cosine and sine of its phase.
  std::array<std::array<ComplexLanes, SgbSearch::kMostDelays>, kSearchVectors / 2> turns;

  SearchTables() {
    for (const bool self_test : {false, true}) {
      for (int batch = 0; batch < (self_test ? kSelfTestBatches : kMostBatches); ++batch)
        patterns[self_test][batch] = Pattern(SpreadingCodeFor(self_test), batch);
    }
    for (int bin = 0; bin < kSearchVectors / 2 * kLanes; ++bin) {
      for (int delay = 1; delay <= SgbSearch::kMostDelays; ++delay) {
        const Sample turn = Turn((bin + 0.5) * kSearchStepHz * delay / kChips);
        turns[bin / kLanes][delay - 1].re[bin % kLanes] = turn.real();
        turns[bin / kLanes][delay - 1].im[bin % kLanes] = turn.imag();
      }
    }
  }

  // Past the preamble, most pairs of chips still share a bit, which then cancels.
  std::vector<ComplexLanes> Pattern(const SpreadingCode& code, int batch) const {
    std::vector<ComplexLanes> pattern(kPoints);
    for (int place = 0; place < 2 * kSearchedChips; ++place) {
      const int chip = place / 2;
      for (int lane = 0; lane < kLanes; ++lane) {
        const int later = chip + batch * kLanes + lane + 1;
        if (later < kPreambleChips || later / kChipsPerBit == chip / kChipsPerBit)
          pattern[place].re[lane] = code[place % 2][chip] * code[place % 2][later] / kPoints;
      }
    }
    fft.Forward(pattern);
    return pattern;
  }
};

const SearchTables& Tables() {
  static const SearchTables kTables;
  return kTables;
}

// The filter matched to a half-sine chip, at every second sample from the second on. It is within
// half a decibel of the match for the other shape. It tunes to `step` cycles a sample.
BEACONWATCH_VECTORISED Samples HalfChips(const Samples& samples, double step) {
  const Sample tap = 0.7071F * Turn(step);
  Samples chips((samples.size() - 1) / 2);
  const auto* in = reinterpret_cast<const float*>(samples.data());
  auto* out = reinterpret_cast<float*>(chips.data());
  for (size_t i = 0, end = chips.size(); i < end; ++i, in += 4, out += 2) {
    out[0] = in[2] + tap.real() * (in[0] + in[4]) - tap.imag() * (in[1] - in[5]);
    out[1] = in[3] + tap.real() * (in[1] + in[5]) + tap.imag() * (in[0] - in[4]);
  }
  Mix(chips, 0, -2 * step);
  return chips;
}

using Branches = std::array<std::vector<float>, 2>;

// For each place: the eight chips of its branch from `delay` later on, times its own conjugate.
BEACONWATCH_VECTORISED void DelayedProducts(const Branches& re, const Branches& im, int delay,
                                            ComplexLanes* products) {
  for (int place = 0; place < kPoints; ++place) {
    const float* real = re[place % 2].data() + place / 2;
    const float* imaginary = im[place % 2].data() + place / 2;
    Lanes later_re;
    Lanes later_im;
    Load(later_re, real + delay);
    Load(later_im, imaginary + delay);
    products[place] = {later_re * *real + later_im * *imaginary,
                       later_im * *real - later_re * *imaginary};
  }
}

BEACONWATCH_VECTORISED void SumEnergies(const ComplexLanes* correlations, int batches,
                                        float* energies) {
  for (int lag = 0; lag < kLags; ++lag) {
    Lanes sum{};
    for (int batch = 0; batch < batches; ++batch) {
      const ComplexLanes& value = correlations[batch * kLags + lag];
      sum += value.re * value.re + value.im * value.im;
    }
    energies[lag] = SumOf(sum);
  }
}

// The frequency at which the delays of one start add up best, and their sum there.
BEACONWATCH_VECTORISED CodeSighting BestFrequency(const ComplexLanes* correlations, int batches,
                                                  int vectors, const SearchTables& tables) {
  std::array<ComplexLanes, kMostBatches> values;
  for (int batch = 0; batch < batches; ++batch) values[batch] = correlations[batch * kLags];
  Lanes best{};
  Lanes best_steps{};  // Signed.
  Lanes steps = {0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5};
  for (int vector = 0; vector < std::min(vectors, kSearchVectors / 2); ++vector, steps += kLanes) {
    std::array<ComplexLanes, 4> sums{};  // Several, so that the additions overlap.
    for (int batch = 0; batch < batches; ++batch) {
#pragma GCC unroll 8
      for (int lane = 0; lane < kLanes; ++lane) {
        const ComplexLanes& turn = tables.turns[vector][batch * kLanes + lane];
        sums[lane % 4].re += turn.re * values[batch].re[lane];
        sums[lane % 4].im += turn.im * values[batch].im[lane];
      }
    }
    // As far below half the chip rate, the terms are the same but for the signs of every other one.
    for (int folded = 0; folded <= (vector + vectors >= kSearchVectors ? 1 : 0); ++folded) {
      const float sign = folded == 1 ? -1 : 1;
      const Lanes even = sign * (sums[0].re + sums[2].re) + sums[1].re + sums[3].re;
      const Lanes odd = sums[0].im + sums[2].im + sign * (sums[1].im + sums[3].im);
      const Lanes sum = even + (odd < 0 ? -odd : odd);  // The sine's sign is the frequency's.
      const Lanes here = folded == 1 ? kSearchVectors * kLanes - steps : steps;
      best_steps = sum > best ? (odd < 0 ? -here : here) : best_steps;
      best = sum > best ? sum : best;
    }
  }
  int top = 0;
  for (int lane = 1; lane < kLanes; ++lane) top = best[lane] > best[top] ? lane : top;
  return {.frequency_hz = best_steps[top] * kSearchStepHz, .strength = best[top]};
}

constexpr int kConfirmedBlock = 32;  // Chips: 1200 blocks a second.

// One branch of the preamble, despread block by block. `samples` begins just before the middle of
// its first chip. The chip filter is that of HalfChips, and is applied to the sums.
BEACONWATCH_VECTORISED Samples PreambleBlocks(const Sample* samples, const float* code,
                                              double step) {
  std::array<Sample, kConfirmedBlock> tone;
  for (int chip = 0; chip < kConfirmedBlock; ++chip) tone[chip] = Turn(-4 * step * chip);
  const std::array taps = {0.7071F * Turn(step), Sample(1), 0.7071F * Turn(-step)};
  const Sample advance = Turn(-4 * step * kConfirmedBlock);
  Sample turn = 1;
  Samples blocks(kPreambleChips / kConfirmedBlock);
  for (Sample& block : blocks) {
    ComplexLanes sums{};  // Of a chip's four samples, times each part of the tone.
    for (const Sample weight : tone) {
      Lanes values;
      Load(values, samples);
      values *= *code++;
      sums.re += values * weight.real();
      sums.im += values * weight.imag();
      samples += 4;
    }
    for (int i = 0; i < 3; ++i)
      block += taps[i] *
               Sample(sums.re[2 * i] - sums.im[2 * i + 1], sums.re[2 * i + 1] + sums.im[2 * i]);
    block *= turn;
    turn *= advance;
  }
  return blocks;
}

// Correlates the whole preamble coherently, which sets the strength to its ratio to the noise.
// `samples` begins just before the first chip.
void Confirm(const Sample* samples, CodeSighting& sighting) {
  static const Fft kFft(512);
  const double step = sighting.frequency_hz / kSpreadHz;
  std::array<Samples, 2> spectra;
  double noise = 0;
  for (int branch = 0; branch < 2; ++branch) {
    Samples blocks = PreambleBlocks(samples + 2 * branch,
                                    SpreadingCodeFor(sighting.self_test)[branch].data(), step);
    const Sample later = Turn(-2 * step * branch);
    for (Sample& block : blocks) {
      block *= later;
      noise += std::norm(std::complex<double>(block));
    }
    spectra[branch] = kFft(std::move(blocks));
  }
  const double rough_hz = sighting.frequency_hz;
  sighting.strength = 0;
  for (int bin = 0; bin < kFft.size(); ++bin) {
    for (const bool inverted : {false, true}) {
      const Sample sum = spectra[0][bin] + spectra[1][bin] * Sample(0, inverted ? 1 : -1);
      const double strength = std::norm(std::complex<double>(sum)) / noise;
      if (!(strength > sighting.strength)) continue;
      sighting.strength = strength;
      sighting.power = strength * noise;
      sighting.inverted = inverted;
      sighting.frequency_hz =
          rough_hz + FrequencyOfBin(bin, kFft.size()) * kChips / kConfirmedBlock;
    }
  }
}

// The search cannot tell frequencies that are a chip rate apart, and a burst can even be read at
// the wrong one. It is strongest at its own.
CodeSighting AtTrueFrequency(const Sample* samples, CodeSighting sighting) {
  const double seen_hz = sighting.frequency_hz;
  for (const double other_hz : {seen_hz - kChips, seen_hz + kChips}) {
    if (std::abs(other_hz) > 1.5 * kChips) continue;
    CodeSighting other = sighting;
    other.frequency_hz = other_hz;
    Confirm(samples, other);
    if (other.power > sighting.power) sighting = other;
  }
  return sighting;
}

}  // namespace

void SgbSearch::Correlate(const Samples& chips, const Plan& plan) {
  const std::array batches = {plan.normal_delays / kLanes, plan.self_test_delays / kLanes};
  // Each transform is done in place, and the next overwrites the half of it that wrapped round.
  for (int code = 0; code < 2; ++code)
    correlations_[code].resize(
        std::max<size_t>(correlations_[code].size(), kLags * (batches[code] + 1L)));
  // Limited in size, so that a strong burst or a spark counts for no more than the rest.
  Branches re;
  Branches im;
  std::vector<float> powers;
  for (size_t i = 0; i < chips.size(); i += 16) powers.push_back(std::norm(chips[i]));
  const float usual = 5 * Median(std::move(powers));
  const float usual_scale = usual > 0 ? 1 / std::sqrt(usual) : 0;
  for (size_t branch = 0; branch < 2; ++branch) {
    re[branch].resize(chips.size() / 2);
    im[branch].resize(chips.size() / 2);
    for (size_t i = 0; i < chips.size() / 2; ++i) {
      const Sample chip = chips[2 * i + branch];
      const float power = std::norm(chip);
      const float scale = power > usual ? 1 / std::sqrt(power) : usual_scale;
      re[branch][i] = scale * chip.real();
      im[branch][i] = scale * chip.imag();
    }
  }
  for (int batch = 0; batch < batches[0]; ++batch) {
    std::vector<LaneFft::Correlation> wanted;
    for (int code = batch < batches[1] ? 1 : 0; code >= 0; --code)
      wanted.push_back(
          {Tables().patterns[code][batch].data(), &correlations_[code][batch * kLags]});
    DelayedProducts(re, im, batch * kLanes + 1, wanted.back().out);
    Tables().fft.Correlate({wanted.back().out, kPoints}, wanted);
  }
}

std::vector<CodeSighting> SgbSearch::Candidates(bool self_test, const Plan& plan) const {
  const int batches = (self_test ? plan.self_test_delays : plan.normal_delays) / kLanes;
  if (batches == 0) return {};
  // Noise at any frequency competes for these places, and a thorough search can afford more.
  const size_t most = size_t{7} * batches - 3;
  const int vectors =
      static_cast<int>(std::min(plan.reach_hz / kSearchStepHz / kLanes + 1, 1.0 * kSearchVectors));
  const std::vector<ComplexLanes>& correlations = correlations_[self_test];
  std::vector<float> energies(kLags);
  SumEnergies(correlations.data(), batches, energies.data());
  // A burst that can be read nearly always puts its start among the highest tenth.
  std::vector<float> some;
  for (int lag = 0; lag < kLags; lag += 7) some.push_back(energies[lag]);
  const float least = Quantile(std::move(some), 0.9);
  std::vector<CodeSighting> candidates;
  for (int lag = 0; lag < kLags; ++lag) {
    if (energies[lag] <= least) continue;
    candidates.push_back(BestFrequency(&correlations[lag], batches, vectors, Tables()));
    candidates.back().first_chip = 2 * lag;
    candidates.back().self_test = self_test;
  }
  const size_t kept = std::min(most, candidates.size());
  std::partial_sort(candidates.begin(), candidates.begin() + kept, candidates.end(),
                    [](const auto& a, const auto& b) { return a.strength > b.strength; });
  candidates.resize(kept);
  return candidates;
}

std::vector<CodeSighting> SgbSearch::Search(const Tape<Sample>& tape, int64_t first,
                                            std::span<const Plan> plans) {
  // Noise reaches this a few times an hour. The weakest burst that can be read gives about 60.
  constexpr double kLeastStrength = 26;
  const Samples samples = tape.Read(first - 1, kReads);
  std::vector<CodeSighting> sightings;
  for (const Plan& plan : plans) {
    Correlate(HalfChips(samples, plan.tune_hz / kSpreadHz), plan);
    for (const bool self_test : {false, true}) {
      for (CodeSighting candidate : Candidates(self_test, plan)) {
        const Sample* start = &samples[candidate.first_chip];
        candidate.first_chip += first;
        candidate.frequency_hz += plan.tune_hz;
        Confirm(start, candidate);
        if (candidate.strength > kLeastStrength / 2) candidate = AtTrueFrequency(start, candidate);
        if (candidate.strength > kLeastStrength) sightings.push_back(candidate);
      }
    }
  }
  std::sort(sightings.begin(), sightings.end(),
            [](const auto& a, const auto& b) { return a.power > b.power; });
  return sightings;
}

}  // namespace beaconwatch::radio
