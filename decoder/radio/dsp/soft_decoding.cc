#include "decoder/radio/dsp/soft_decoding.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include "decoder/bits.h"

namespace beaconwatch::radio {
namespace {

constexpr double kMostOddsOfError = 1e-4;
// The prior odds that a field is no codeword at all: interference, or an old format.
constexpr double kOddsOfNoCodeword = 1e-3;

using Words = std::array<uint64_t, 4>;

// The odds that the hard decision is wrong.
double OddsAgainst(Likelihoods likelihoods, int bit) {
  return std::exp(-std::min(60.0F, std::abs(likelihoods[bit - 1])));
}

// The chance that more than `most` of these bits are wrong.
double ChanceOfMoreErrors(Likelihoods likelihoods, std::span<const int> bits, int most) {
  std::vector<double> chance(most + 2);  // Of each count; the last is of all higher counts.
  chance[0] = 1;
  for (const int bit : bits) {
    const double odds = OddsAgainst(likelihoods, bit);
    for (int count = most; count >= 0; --count) {
      const double moved = chance[count] * odds / (1 + odds);
      chance[count + 1] += moved;
      chance[count] -= moved;
    }
  }
  return chance.back();
}

}  // namespace

bool AreCertain(Likelihoods likelihoods, int first_bit, int last_bit) {
  double odds = 0;
  for (int bit = first_bit; bit <= last_bit; ++bit) odds += OddsAgainst(likelihoods, bit);
  return odds < kMostOddsOfError;
}

Contradiction ContradictionOf(Likelihoods likelihoods, std::span<const uint64_t> message,
                              int first_bit, int last_bit) {
  Contradiction sum;
  for (int bit = first_bit; bit <= last_bit; ++bit) {
    const double size = std::abs(likelihoods[bit - 1]);
    const double wrong = 1 / (1 + 1 / OddsAgainst(likelihoods, bit));
    const bool against = (likelihoods[bit - 1] > 0) != (GetBits(message, bit, bit) != 0);
    sum.excess += size * ((against ? 1 : 0) - wrong);
    sum.variance += size * size * wrong * (1 - wrong);
  }
  return sum;
}

// Chase's second algorithm, with Forney's test of the answer against all the others.
std::optional<int> DecodeSoftly(const ProtectedField& field, Likelihoods likelihoods,
                                std::span<uint64_t> message) {
  if (AreCertain(likelihoods, field.first_bit, field.last_bit)) return 0;
  std::vector<int> bits(field.last_bit - field.first_bit + 1);
  std::iota(bits.begin(), bits.end(), field.first_bit);
  std::sort(bits.begin(), bits.end(), [&](int a, int b) {
    return std::abs(likelihoods[a - 1]) < std::abs(likelihoods[b - 1]);
  });
  Words received{};
  std::copy(message.begin(), message.end(), received.begin());
  double none_wrong = 1;
  for (const int bit : bits) none_wrong /= 1 + OddsAgainst(likelihoods, bit);

  std::map<Words, double> chances;  // Of the errors that each codeword found would mean.
  Words trial = received;
  for (unsigned round = 1; round <= 1U << field.trial_bits; ++round) {
    if (Words word = trial; field.code.Repair(word) && !chances.contains(word)) {
      double& chance = chances[word] = none_wrong;
      for (const int bit : bits) {
        if (GetBits(word, bit, bit) != GetBits(received, bit, bit))
          chance *= OddsAgainst(likelihoods, bit);
      }
    }
    FlipBit(trial, bits[std::countr_zero(round)]);  // A Gray code.
  }
  if (chances.empty()) return std::nullopt;
  const auto best = std::max_element(chances.begin(), chances.end(),
                                     [](auto& a, auto& b) { return a.second < b.second; });
  // Of the words that were out of reach, one in 2^parity is a codeword.
  double rivals = std::ldexp(
      kOddsOfNoCodeword + ChanceOfMoreErrors(likelihoods, std::span(bits).subspan(field.trial_bits),
                                             field.code.power()),
      -field.parity_bits);
  for (const auto& [word, chance] : chances) rivals += word == best->first ? 0 : chance;
  if (!(rivals < kMostOddsOfError * best->second)) return std::nullopt;

  int changed = 0;
  for (size_t i = 0; i < message.size(); ++i) {
    changed += std::popcount(message[i] ^ best->first[i]);
    message[i] = best->first[i];
  }
  return changed;
}

}  // namespace beaconwatch::radio
