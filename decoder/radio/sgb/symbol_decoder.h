// From the despread symbols of a second-generation burst to a frame (T.018 2.2.4 to 2.2.7).
#pragma once

#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"
#include "decoder/radio/sgb_codes.h"

namespace beaconwatch::radio {

// A symbol is a bit of I or of Q, in the order of the message: I first.
inline constexpr int kSymbols = 2 * kChips / kChipsPerBit;
inline constexpr int kPreambleSymbols = kSymbols - kSgbBits;
inline constexpr double kPairS = 1.0 * kChipsPerBit / kChips;

// In seconds from the start.
constexpr double MiddleOfSymbol(int symbol) {
  const int pair = symbol / 2;
  return (pair + 0.5) * kPairS;
}

// Each symbol is plus or minus the carrier. The signal has the frequency left in them and the C/N0,
// and with `measure` the carrier's variation.
std::optional<Detection> ReadSgbSymbols(Samples symbols, bool self_test, bool measure);

}  // namespace beaconwatch::radio
