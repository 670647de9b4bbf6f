// Reads a first-generation beacon that is too weak for one burst, by adding up its repeats.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

// A burst that could not be read, though its carrier was clear.
struct WeakBurst {
  static constexpr double kRateHz = 8000;
  // Bit 1 is within kMostShiftS of this long after the first sample.
  static constexpr double kStartS = 0.32;
  static constexpr double kMostShiftS = 0.07;

  double origin_s = 0;  // Of the first sample, in the recording.
  Samples samples;      // With the carrier's phase at zero throughout.
  double frequency_hz = 0;
  double cn0 = 0;  // As a ratio.
};

// Copies are cheap, and share the bursts that they hold.
class FgbCombiner {
 public:
  // Keeps the burst, and gives its message if it and earlier repeats of it can be read together.
  std::optional<Detection> Add(const WeakBurst& burst);

  struct Kept;

 private:
  std::deque<std::shared_ptr<const Kept>> kept_;
};

}  // namespace beaconwatch::radio
