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

// The step turns the longest delay by a sixth of a cycle. The last is 13.5 kHz: the receiver's 12
// and the beacon's own 1.2 (2.3.1.1).
constexpr double kSearchStepHz = 170;
constexpr int kSearchVectors = 10;

struct SearchTables {
  LaneFft fft{kPoints};
  // The transformed products of each code with itself, by batch.
  std::array<std::array<std::vector<ComplexLanes>, kMostBatches>, 2> patterns;
  // For eight frequencies at a time and each delay, the cosine and sine of its phase.
  std::array<std::array<ComplexLanes, SgbSearch::kMostDelays>, kSearchVectors> turns;

  SearchTables() {
    for (const bool self_test : {false, true}) {
      for (int batch = 0; batch < (self_test ? kSelfTestBatches : kMostBatches); ++batch)
        patterns[self_test][batch] = Pattern(SpreadingCodeFor(self_test), batch);
    }
    for (int bin = 0; bin < kSearchVectors * kLanes; ++bin) {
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
// half a decibel of the match for the other shape.
Samples HalfChips(const Samples& samples) {
  Samples chips((samples.size() - 1) / 2);
  for (size_t i = 0; i < chips.size(); ++i)
    chips[i] = samples[2 * i + 1] + 0.7071F * (samples[2 * i] + samples[2 * i + 2]);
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
                                                  const SearchTables& tables) {
  std::array<ComplexLanes, kMostBatches> values;
  for (int batch = 0; batch < batches; ++batch) values[batch] = correlations[batch * kLags];
  Lanes best{};
  Lanes best_steps{};  // Signed.
  Lanes steps = {0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5};
  for (int vector = 0; vector < kSearchVectors; ++vector, steps += kLanes) {
    std::array<ComplexLanes, 4> sums{};  // Several, so that the additions overlap.
    for (int batch = 0; batch < batches; ++batch) {
#pragma GCC unroll 8
      for (int lane = 0; lane < kLanes; ++lane) {
        const ComplexLanes& turn = tables.turns[vector][batch * kLanes + lane];
        sums[lane % 4].re += turn.re * values[batch].re[lane];
        sums[lane % 4].im += turn.im * values[batch].im[lane];
      }
    }
    const Lanes even = sums[0].re + sums[1].re + sums[2].re + sums[3].re;
    const Lanes odd = sums[0].im + sums[1].im + sums[2].im + sums[3].im;
    const Lanes sum = even + (odd < 0 ? -odd : odd);  // The sine's sign is the frequency's.
    best_steps = sum > best ? (odd < 0 ? -steps : steps) : best_steps;
    best = sum > best ? sum : best;
  }
  int top = 0;
  for (int lane = 1; lane < kLanes; ++lane) top = best[lane] > best[top] ? lane : top;
  return {.frequency_hz = best_steps[top] * kSearchStepHz, .strength = best[top]};
}

// Correlates the whole preamble coherently, which sets the strength to its ratio to the noise.
void Confirm(const Tape<Sample>& tape, CodeSighting& sighting) {
  constexpr int kBlock = 32;  // Chips: 1200 blocks a second.
  static const Fft kFft(512);
  Samples samples = tape.Read(sighting.first_chip - 1, 4 * kPreambleChips + 1);
  Mix(samples, 0, -sighting.frequency_hz / kSpreadHz);
  const Samples chips = HalfChips(samples);
  std::array<Samples, 2> spectra;
  double noise = 0;
  for (int branch = 0; branch < 2; ++branch) {
    const std::vector<float>& code = SpreadingCodeFor(sighting.self_test)[branch];
    Samples blocks;
    for (int first = 0; first < kPreambleChips; first += kBlock) {
      Sample sum;
      for (int chip = first; chip < first + kBlock; ++chip)
        sum += chips[2 * chip + branch] * code[chip];
      blocks.push_back(sum);
      noise += std::norm(std::complex<double>(sum));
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
      sighting.inverted = inverted;
      sighting.frequency_hz = rough_hz + FrequencyOfBin(bin, kFft.size()) * kChips / kBlock;
    }
  }
}

}  // namespace

SgbSearch::SgbSearch(bool thorough)
    : batches_{thorough ? kMostBatches : 1, thorough ? kSelfTestBatches : 1} {}

void SgbSearch::Correlate(const Samples& chips) {
  // Each transform is done in place, and the next overwrites the half of it that wrapped round.
  for (int code = 0; code < 2; ++code) correlations_[code].resize(kLags * (batches_[code] + 1L));
  // Limited in size, so that a strong burst or a spark counts for no more than the rest.
  Branches re;
  Branches im;
  std::vector<float> powers;
  for (size_t i = 0; i < chips.size(); i += 16) powers.push_back(std::norm(chips[i]));
  const float usual = 5 * Median(std::move(powers));
  for (size_t i = 0; i < chips.size(); ++i) {
    const float power = std::max(std::norm(chips[i]), usual);
    const Sample chip = power > 0 ? chips[i] / std::sqrt(power) : 0;
    re[i % 2].push_back(chip.real());
    im[i % 2].push_back(chip.imag());
  }
  for (int batch = 0; batch < batches_[0]; ++batch) {
    std::vector<LaneFft::Correlation> wanted;
    for (int code = batch < batches_[1] ? 1 : 0; code >= 0; --code)
      wanted.push_back(
          {Tables().patterns[code][batch].data(), &correlations_[code][batch * kLags]});
    DelayedProducts(re, im, batch * kLanes + 1, wanted.back().out);
    Tables().fft.Correlate({wanted.back().out, kPoints}, wanted);
  }
}

std::vector<CodeSighting> SgbSearch::Candidates(bool self_test) const {
  const size_t most = 4 * batches_[self_test];
  const std::vector<ComplexLanes>& correlations = correlations_[self_test];
  std::vector<float> energies(kLags);
  SumEnergies(correlations.data(), batches_[self_test], energies.data());
  // A burst that can be read nearly always puts its start among the highest tenth.
  std::vector<float> some;
  for (int lag = 0; lag < kLags; lag += 7) some.push_back(energies[lag]);
  const float least = Quantile(std::move(some), 0.9);
  std::vector<CodeSighting> candidates;
  for (int lag = 0; lag < kLags; ++lag) {
    if (energies[lag] <= least) continue;
    candidates.push_back(BestFrequency(&correlations[lag], batches_[self_test], Tables()));
    candidates.back().first_chip = 2 * lag;
    candidates.back().self_test = self_test;
  }
  const size_t kept = std::min(most, candidates.size());
  std::partial_sort(candidates.begin(), candidates.begin() + kept, candidates.end(),
                    [](const auto& a, const auto& b) { return a.strength > b.strength; });
  candidates.resize(kept);
  return candidates;
}

std::vector<CodeSighting> SgbSearch::Search(const Tape<Sample>& tape, int64_t first) {
  // Noise reaches this a few times an hour. The weakest burst that can be read gives about 60.
  constexpr double kLeastStrength = 26;
  Correlate(HalfChips(tape.Read(first - 1, kReads)));
  std::vector<CodeSighting> sightings;
  for (const bool self_test : {false, true}) {
    for (CodeSighting candidate : Candidates(self_test)) {
      candidate.first_chip += first;
      Confirm(tape, candidate);
      if (candidate.strength > kLeastStrength) sightings.push_back(candidate);
    }
  }
  std::sort(sightings.begin(), sightings.end(),
            [](const auto& a, const auto& b) { return a.strength > b.strength; });
  return sightings;
}

}  // namespace beaconwatch::radio
