// Soft-decision BCH decoding (Chase), with an estimate of how far its answer can be trusted.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>

#include "decoder/bch.h"

namespace beaconwatch::radio {

// A log-likelihood ratio for each bit of a message, from bit 1: above zero for a one.
using Likelihoods = std::span<const float>;

struct ProtectedField {
  const BchCode& code;
  int first_bit;
  int last_bit;
  int parity_bits;
  int trial_bits;  // Every setting of so many of the weakest bits is tried.
};

// Whether noise is most unlikely to have changed any of these bits.
bool AreCertain(Likelihoods likelihoods, int first_bit, int last_bit);

// The sum of the likelihoods that speak against a message, less what noise alone would give.
struct Contradiction {
  double excess = 0;
  double variance = 0;
  bool IsWithin(double sigmas) const { return excess <= sigmas * std::sqrt(variance); }
};
Contradiction ContradictionOf(Likelihoods likelihoods, std::span<const uint64_t> message,
                              int first_bit, int last_bit);

// `message` holds the hard decisions. Puts the likeliest codeword there and returns how many bits
// that changed, or returns nothing if the odds that it is wrong are over 1 in 10,000. Bits that
// are certain stay as they are, codeword or not: that is what the beacon sent.
std::optional<int> DecodeSoftly(const ProtectedField& field, Likelihoods likelihoods,
                                std::span<uint64_t> message);

}  // namespace beaconwatch::radio
