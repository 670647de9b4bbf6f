// Estimates when a burst arrived and at what frequency, once its bits are known.
#pragma once

#include <optional>

#include "decoder/radio/dsp/estimators.h"

namespace beaconwatch::radio {

// A carrier with its modulation taken out. The first sample is `first_s` after the time of arrival.
struct BareCarrier {
  Samples samples;
  double first_s;
  double step_s;
};

// `offset_s` and `frequency_hz` are what the carrier and the fit are counted from. The first term
// of `lateness` is the time in seconds. The carrier must be within a few hertz of zero.
std::optional<BurstArrival> ArrivalOf(double offset_s, const Regression& lateness,
                                      double frequency_hz, BareCarrier carrier);

}  // namespace beaconwatch::radio
