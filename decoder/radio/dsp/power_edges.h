// When a transmitter comes on and goes off.
#pragma once

#include "decoder/radio/samples.h"
#include "decoder/signal.h"

namespace beaconwatch::radio {

struct Envelope {
  std::vector<float> sizes;  // Of the samples; silence outside the recording.
  double first_s;
  double step_s;
  double recorded_s;  // Where the recording ends.
  double cn0;         // As a ratio.
};

// Measures the burst's length and the power's rise, given a span in which it is surely on. Returns
// the time of the first 90 % power point, unless the recording does not show it.
std::optional<Measured> MeasurePower(const Envelope& envelope, double on_s, double still_on_s,
                                     Signal& signal);

}  // namespace beaconwatch::radio
