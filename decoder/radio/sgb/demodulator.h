// Despreads and demodulates one second-generation burst (T.018 2.2.3 to 2.2.7).
#pragma once

#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/sgb/acquisition.h"

namespace beaconwatch::radio {

// How much of the tape is read, around the first chip.
inline constexpr double kSgbBeforeS = 0.04;
inline constexpr double kSgbAfterS = 1.04;

struct SgbBurst {
  Detection detection;
  ChipShape shape;  // The one that fits better.
};

// The signal's frequency is counted from the middle of the tape's band. The burst is measured
// if `untreated` has the same samples with no interference cut out of them.
std::optional<SgbBurst> DemodulateSgb(const Tape<Sample>& tape, const CodeSighting& sighting,
                                      const Tape<Sample>* untreated);

}  // namespace beaconwatch::radio
