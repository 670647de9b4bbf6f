#include "decoder/bch.h"

#include <algorithm>
#include <bit>

#include "decoder/bits.h"

namespace beaconwatch {

const BchCode& BchCode::FirstField() {
  static const BchCode kCode({.first_bit = 25,
                              .last_bit = 106,
                              .power = 3,
                              .field_polynomial = 0b10001001,
                              .generator = 0b1001101101100111100011});
  return kCode;
}

const BchCode& BchCode::SecondField() {
  static const BchCode kCode({.first_bit = 107,
                              .last_bit = 144,
                              .power = 2,
                              .field_polynomial = 0b1000011,
                              .generator = 0b1010100111001});
  return kCode;
}

const BchCode& BchCode::SecondGeneration() {
  static const BchCode kCode({.first_bit = 1,
                              .last_bit = 250,
                              .power = 6,
                              .field_polynomial = 0b100011101,
                              .generator = 0b1110001111110101110000101110111110011110010010111});
  return kCode;
}

BchCode::BchCode(const Spec& spec)
    : spec_(spec),
      parity_bits_(static_cast<int>(std::bit_width(spec.generator)) - 1),
      field_order_(static_cast<int>(std::bit_floor(spec.field_polynomial)) - 1) {
  int element = 1;
  for (int i = 0; i < field_order_; ++i) {
    exp_[i] = exp_[i + field_order_] = static_cast<uint8_t>(element);
    log_[element] = static_cast<uint8_t>(i);
    element <<= 1;
    if (element > field_order_) element ^= static_cast<int>(spec.field_polynomial);
  }
  TabulateParity();
  TabulateCycles();
  for (int bit = 0; bit < parity_bits_; ++bit) {
    for (int i = 0; i < spec.power; ++i) {
      odd_syndromes_[bit] |= uint64_t{exp_[bit * (2 * i + 1) % field_order_]} << (8 * i);
    }
  }
}

void BchCode::TabulateParity() {
  const int data_bits = spec_.last_bit - parity_bits_ - spec_.first_bit + 1;
  byte_parities_.resize((data_bits + 7) / 8);
  uint64_t remainder = spec_.generator & Ones(parity_bits_);  // Of the last data bit alone.
  for (auto& parities : byte_parities_) {
    for (int bit = 1; bit < 256; bit <<= 1) {
      for (int lower = 0; lower < bit; ++lower) parities[bit | lower] = remainder ^ parities[lower];
      remainder <<= 1;
      if ((remainder >> parity_bits_) != 0) remainder ^= spec_.generator;
    }
  }
}

void BchCode::TabulateCycles() {
  cycles_.resize(kMaxLength);  // Zeros, for a coefficient of zero.
  for (int term = 1; term <= spec_.power; ++term) {
    for (int first = 1; first <= field_order_; ++first) {
      if (cycle_starts_[term][first] != 0) continue;
      auto value = static_cast<uint8_t>(first);
      for (int place = 0; place < field_order_ + kMaxLength; ++place) {
        int& start = cycle_starts_[term][value];
        if (start == 0) start = static_cast<int>(cycles_.size());
        cycles_.push_back(value);
        value = Multiply(value, exp_[field_order_ - term]);
      }
    }
  }
}

uint64_t BchCode::Parity(std::span<const uint64_t> message) const {
  uint64_t parity = 0;
  auto table = byte_parities_.begin();
  for (int last = spec_.last_bit - parity_bits_; last >= spec_.first_bit; last -= 64) {
    const int first = std::max(spec_.first_bit, last - 63);
    uint64_t data = GetBits(message, first, last);
    for (int bit = first; bit <= last; bit += 8, data >>= 8) parity ^= (*table++)[data & 0xFF];
  }
  return parity;
}

void BchCode::Protect(std::span<uint64_t> message) const {
  SetBits(message, spec_.last_bit - parity_bits_ + 1, spec_.last_bit, Parity(message));
}

// Berlekamp-Massey. In a binary code every second discrepancy is zero, so those steps are skipped.
BchCode::Locator BchCode::FindLocator(uint64_t remainder) const {
  uint64_t odd = 0;
  for (; remainder != 0; remainder &= remainder - 1) {
    odd ^= odd_syndromes_[std::countr_zero(remainder)];
  }
  std::array<uint8_t, 2 * kMaxPower + 1> syndromes{};
  for (int i = 1; i <= 2 * spec_.power; ++i) {
    syndromes[i] = i % 2 == 1 ? static_cast<uint8_t>(odd >> (8 * (i / 2)))
                              : Multiply(syndromes[i / 2], syndromes[i / 2]);
  }

  Locator current;
  Locator previous;
  uint8_t previous_discrepancy = 1;
  int gap = 1;
  for (int step = 0; step < 2 * spec_.power; step += 2, gap += 2) {
    uint8_t discrepancy = 0;
    for (int i = 0; i <= current.degree; ++i) {
      discrepancy ^= Multiply(current.coefficients[i], syndromes[step + 1 - i]);
    }
    if (discrepancy == 0) continue;
    const uint8_t scale = exp_[log_[discrepancy] + field_order_ - log_[previous_discrepancy]];
    const Locator before = current;
    for (int i = 0; i <= previous.degree; ++i) {
      current.coefficients[i + gap] ^= Multiply(scale, previous.coefficients[i]);
    }
    if (2 * before.degree <= step) {
      current.degree = step + 1 - before.degree;
      previous = before;
      previous_discrepancy = discrepancy;
      gap = 0;
    }
  }
  return current;
}

std::optional<int> BchCode::Repair(std::span<uint64_t> message) const {
  const uint64_t remainder =
      Parity(message) ^ GetBits(message, spec_.last_bit - parity_bits_ + 1, spec_.last_bit);
  if (remainder == 0) return 0;
  const Locator locator = FindLocator(remainder);
  if (locator.degree > spec_.power) return std::nullopt;

  // Chien search, a term at a time, over the transmitted bits alone: a root in the padding is not
  // found, and then too few are.
  const int length = spec_.last_bit - spec_.first_bit + 1;
  std::array<uint8_t, kMaxLength> sums{};
  for (int term = 1; term <= locator.degree; ++term) {
    std::array<uint8_t, kMaxLength> values;  // A copy, so that the compiler can vectorise the sum.
    std::copy_n(&cycles_[cycle_starts_[term][locator.coefficients[term]]], kMaxLength,
                values.begin());
    for (int place = 0; place < kMaxLength; ++place) sums[place] ^= values[place];
  }
  const std::string_view places(reinterpret_cast<const char*>(sums.data()), length);
  std::array<int, kMaxPower> errors{};
  int found = 0;
  for (size_t root = 0;
       found < locator.degree && (root = places.find('\1', root)) != std::string_view::npos;) {
    errors[found++] = spec_.last_bit - static_cast<int>(root++);
  }
  if (found != locator.degree) return std::nullopt;
  for (int i = 0; i < found; ++i) FlipBit(message, errors[i]);
  return found;
}

}  // namespace beaconwatch
