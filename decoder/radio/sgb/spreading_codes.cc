#include "decoder/radio/sgb_codes.h"

#include <cmath>
#include <cstdint>
#include <numbers>

namespace beaconwatch::radio {
namespace {

// Figure 2-2: X^23 + X^18 + 1, shifting toward register 0, which is the output.
std::vector<float> ChipsFrom(uint32_t registers) {
  std::vector<float> chips(kChips);
  for (float& chip : chips) {
    chip = (registers & 1) != 0 ? -1 : 1;
    registers = registers >> 1 | ((registers ^ registers >> 18) & 1) << 22;
  }
  return chips;
}

}  // namespace

const SpreadingCode& SpreadingCodeFor(bool self_test) {
  // Table 2.2, registers 22 to 0.
  static const SpreadingCode kNormal = {ChipsFrom(0b00000000000000000000001),
                                        ChipsFrom(0b00110101100000111111100)};
  static const SpreadingCode kSelfTest = {ChipsFrom(0b10100101100100111110000),
                                          ChipsFrom(0b01111001110100100101000)};
  return self_test ? kSelfTest : kNormal;
}

double ChipHeight(ChipShape shape, double time) {
  using std::numbers::pi;
  if (std::abs(time) >= ChipReach(shape)) return 0;
  if (shape == ChipShape::kHalfSine) return std::cos(pi * time);
  constexpr double kRollOff = 0.8;
  // The formula is 0 / 0 at three points, and smooth through them.
  if (std::abs(time) < 1e-6 || std::abs(std::abs(4 * kRollOff * time) - 1) < 1e-6) time += 1e-5;
  const double x = 4 * kRollOff * time;
  // Scaled to the half-sine's energy, so that I and Q together have a power of one.
  return (std::sin(pi * time * (1 - kRollOff)) + x * std::cos(pi * time * (1 + kRollOff))) /
         (pi * time * (1 - x * x) * std::numbers::sqrt2);
}

}  // namespace beaconwatch::radio
