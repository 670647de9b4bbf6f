#include "decoder/radio/sgb/fading.h"

#include <bitset>
#include <cmath>
#include <limits>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/soft_decoding.h"
#include "decoder/radio/sgb/symbol_decoder.h"

namespace beaconwatch::radio {
namespace {

// How quickly the carrier is followed: the tracker's gain, and the symbols that are averaged.
struct Pace {
  float gain;
  int reach;
};
constexpr std::array kPaces = {Pace{0.3F, 10}, Pace{0.15F, 22}, Pace{0.55F, 4}};
constexpr int kMostFades = 4;

// The two symbols of a pair have one carrier, so they are equal or opposite but for the noise.
float NoiseInPairs(const Samples& symbols) {
  float sum = 0;
  for (int i = 0; i < kSymbols; i += 2)
    sum += std::min(std::norm(symbols[i] - symbols[i + 1]), std::norm(symbols[i] + symbols[i + 1]));
  return sum / kSymbols;
}

// Viterbi's algorithm, in which each path follows the carrier and its slope by its own bits. The
// slope carries it through a fade, beyond which the phase is turned over.
std::vector<float> LikeliestSigns(const Samples& symbols, float gain) {
  constexpr int kStates = 32;
  struct Survivor {
    float cost = std::numeric_limits<float>::infinity();
    Sample carrier;
    Sample slope;
    std::bitset<kSymbols> ones;
  };
  std::array<Survivor, kStates> paths;
  paths[0] = {0, symbols[0]};
  for (int i = 0; i < kSymbols; ++i) {
    std::array<Survivor, kStates> next;
    for (int state = 0; state < kStates; ++state) {
      const Survivor& path = paths[state];
      for (int one = 0; one <= (i < kPreambleSymbols ? 0 : 1); ++one) {
        const Sample error = (one == 1 ? -symbols[i] : symbols[i]) - path.carrier;
        const float cost = path.cost + std::norm(error);
        Survivor& after = next[(2 * state + one) % kStates];
        if (!(cost < after.cost)) continue;
        const Sample slope = path.slope + gain * gain / (2 - gain) * error;
        after = {cost, path.carrier + gain * error + slope, slope, path.ones};
        after.ones[i] = one == 1;
      }
    }
    paths = next;
  }
  const Survivor& best = *std::ranges::min_element(paths, {}, &Survivor::cost);
  std::vector<float> signs(kSymbols);
  for (int i = 0; i < kSymbols; ++i) signs[i] = best.ones[i] ? -1 : 1;
  return signs;
}

// The carrier under each symbol by its neighbours alone, so that no bit vouches for itself.
Samples CarrierByNeighbours(Samples symbols, const std::vector<float>& signs, int reach) {
  for (int i = 0; i < kSymbols; ++i) symbols[i] *= signs[i];
  Samples carrier = Smooth(symbols, reach);
  const float own = 1.0F / static_cast<float>(reach + 1);
  for (int i = 0; i < kSymbols; ++i) carrier[i] = (carrier[i] - own * symbols[i]) / (1 - own);
  return carrier;
}

// Where the signs may have turned over: the deepest dips, deepest first.
std::vector<int> FadesIn(const Samples& carrier, int reach) {
  std::vector<float> powers;
  for (const Sample value : carrier) powers.push_back(std::norm(value));
  std::vector<int> fades;
  while (fades.size() < kMostFades) {
    const auto at = static_cast<int>(
        std::min_element(powers.begin() + kPreambleSymbols, powers.end()) - powers.begin());
    fades.push_back(at);
    std::fill(powers.begin() + std::max(0, at - reach),
              powers.begin() + std::min(kSymbols, at + reach + 1),
              std::numeric_limits<float>::max());
  }
  return fades;
}

std::optional<Detection> ReadWithSigns(const Samples& symbols, std::vector<float> signs, int reach,
                                       float noise, bool self_test) {
  // The estimate of the carrier adds its own share of noise.
  const float scale = 4 / (noise * (1 + 1.0F / static_cast<float>(reach)));
  std::array<float, kSgbBits> likelihoods;
  for (int round = 0; round < 3; ++round) {
    const Samples carrier = CarrierByNeighbours(symbols, signs, reach);
    for (int i = kPreambleSymbols; i < kSymbols; ++i) {
      const float for_zero = scale * (symbols[i] * std::conj(carrier[i])).real();
      if (!std::isfinite(for_zero)) return std::nullopt;
      likelihoods[i - kPreambleSymbols] = -for_zero;
      signs[i] = std::tanh(for_zero / 2);
    }
  }
  sgb::Frame frame = {.self_test = self_test};
  for (int i = 0; i < kSgbBits; ++i) frame.bits.Set(i + 1, i + 1, likelihoods[i] > 0);
  // Up to 96 readings of a burst are tried, which spends seven of the 48 parity bits.
  const BchCode& code = BchCode::SecondGeneration();
  const std::optional<int> repaired =
      DecodeSoftly({code, 1, kSgbBits, 41, 9}, likelihoods, frame.bits.words());
  if (auto copy = frame.bits; !repaired || code.Repair(copy.words()) != 0) return std::nullopt;
  double power = -noise;
  for (const Sample symbol : symbols) power += std::norm(symbol) / kSymbols;
  return Detection{
      frame, {.cn0_dbhz = 10 * std::log10(std::max(1.0, power / noise * kSymbols))}, *repaired};
}

}  // namespace

std::optional<Detection> ReadThroughFades(const Samples& symbols, bool self_test) {
  const float noise = NoiseInPairs(symbols);
  for (const Pace pace : kPaces) {
    const std::vector<float> signs = LikeliestSigns(symbols, pace.gain);
    const std::vector<int> fades =
        FadesIn(CarrierByNeighbours(symbols, signs, pace.reach), pace.reach);
    for (int turned = 0; turned < 1 << kMostFades; ++turned) {
      std::vector<float> trial = signs;
      for (int fade = 0; fade < kMostFades; ++fade) {
        if ((turned >> fade & 1) == 0) continue;
        for (int i = fades[fade]; i < kSymbols; ++i) trial[i] = -trial[i];
      }
      if (auto found = ReadWithSigns(symbols, std::move(trial), pace.reach, noise, self_test))
        return found;
    }
  }
  return std::nullopt;
}

}  // namespace beaconwatch::radio
