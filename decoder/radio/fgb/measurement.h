// Measures a first-generation burst as ETS 300 066, clauses 9 and 10, has a laboratory do.
#pragma once

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/fgb/bit_decoder.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {

// A filter wide enough to show the edges of the modulation.
Resampler WideFilter(double rate_hz);

// Adds to the signal of `burst`, which was read from `bits`. The carrier's time zero is bit 1.
void MeasureFgb(const Tape<Sample>& tape, const Resampler& wide, const Chirp& carrier,
                const SoftBits& bits, Detection& burst);

}  // namespace beaconwatch::radio
