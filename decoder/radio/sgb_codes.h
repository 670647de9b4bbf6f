// The spreading of a second-generation burst (T.018 2.2.3, 2.2.4 and 2.3.3).
#pragma once

#include <array>
#include <vector>

namespace beaconwatch::radio {

inline constexpr int kChips = 38'400;  // In a burst, and in a second, on each of I and Q.
inline constexpr int kChipsPerBit = 256;
inline constexpr int kPreambleChips = 6400;
inline constexpr int kSgbBits = 250;

// The chips of I and then of Q, as signal levels: 1 for logic 0, and -1 for logic 1 (table 2.3).
using SpreadingCode = std::array<std::vector<float>, 2>;
const SpreadingCode& SpreadingCodeFor(bool self_test);

enum class ChipShape { kHalfSine, kRootRaisedCosine };

// The height of a chip at a time, in chips, from its middle.
double ChipHeight(ChipShape shape, double time);
// How far from its middle a chip has any height worth counting.
constexpr double ChipReach(ChipShape shape) { return shape == ChipShape::kHalfSine ? 0.5 : 3; }

}  // namespace beaconwatch::radio
