// Coherent demodulation of one first-generation burst.
#pragma once

#include <optional>
#include <variant>

#include "decoder/radio/detection.h"
#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/fgb/bit_decoder.h"
#include "decoder/radio/fgb/combiner.h"
#include "decoder/radio/fgb/replica.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {

// Where a bare carrier was seen: about its middle, and within a few hertz.
struct CarrierSighting {
  double time_s = 0;
  double frequency_hz = 0;
};

struct FgbBurst {
  Detection detection;
  FgbReplica replica;
};

// Its signal's frequency is counted from the middle of the tape's band.
class FgbDemodulator {
 public:
  // How much of the tape it reads, around a sighting.
  static constexpr double kBeforeS = 0.32;
  static constexpr double kAfterS = 0.72;

  FgbDemodulator(double rate_hz, bool measure);

  using Outcome = std::variant<std::monostate, FgbBurst, WeakBurst>;
  Outcome Demodulate(const Tape<Sample>& tape, CarrierSighting sighting) const;

 private:
  Resampler narrow_;
  Resampler for_replica_;
  std::optional<Resampler> wide_;  // For measuring.
};

}  // namespace beaconwatch::radio
