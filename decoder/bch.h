// The shortened binary BCH codes of 406 MHz beacons.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace beaconwatch {

// One code at its fixed place in a message. Immutable, so safe to share between threads.
class BchCode {
 public:
  // (82,61) over bits 25-106 of a first-generation frame; repairs 3 (T.001 B1).
  static const BchCode& FirstField();
  // (38,26) over bits 107-144 of a first-generation frame; repairs 2 (T.001 B2).
  static const BchCode& SecondField();
  // (250,202) over a second-generation message; repairs 6 (T.018 B.1).
  static const BchCode& SecondGeneration();

  // Writes the parity bits for the data bits of `message`.
  void Protect(std::span<uint64_t> message) const;

  // Repairs `message` and returns how many bits changed. Returns nothing, and changes nothing,
  // when no codeword is within reach or the nearest would need a change to the shortened padding.
  std::optional<int> Repair(std::span<uint64_t> message) const;

  // The most errors that the code repairs.
  int power() const { return spec_.power; }

 private:
  static constexpr int kMaxPower = 6;
  static constexpr int kMaxLength = 256;

  struct Spec {
    int first_bit;
    int last_bit;
    int power;
    unsigned field_polynomial;
    uint64_t generator;
  };
  struct Locator {
    std::array<uint8_t, 2 * kMaxPower + 1> coefficients{1};
    int degree = 0;
  };

  explicit BchCode(const Spec& spec);

  void TabulateParity();
  void TabulateCycles();
  uint64_t Parity(std::span<const uint64_t> message) const;
  Locator FindLocator(uint64_t remainder) const;
  uint8_t Multiply(uint8_t a, uint8_t b) const {
    return a == 0 || b == 0 ? 0 : exp_[log_[a] + log_[b]];
  }

  Spec spec_;
  int parity_bits_;
  int field_order_;  // Non-zero elements of the Galois field.
  std::array<uint8_t, 512> exp_{};
  std::array<uint8_t, 256> log_{};
  // For each byte of the data, counted from the last, what each of its values adds to the parity.
  std::vector<std::array<uint64_t, 256>> byte_parities_;
  // A term of the locator takes, from place to place, values that go round a cycle. `cycles_` has
  // each cycle written out at length, and `cycle_starts_` where each coefficient of each term
  // begins.
  std::vector<uint8_t> cycles_;
  std::array<std::array<int, 256>, kMaxPower + 1> cycle_starts_{};
  // For each bit of a remainder, what it adds to syndromes 1, 3, 5..., a byte each.
  std::array<uint64_t, 64> odd_syndromes_{};
};

}  // namespace beaconwatch
