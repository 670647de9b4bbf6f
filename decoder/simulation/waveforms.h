// What made-up beacons radiate, as complex baseband. Never transmit it.
#pragma once

#include <functional>

#include "decoder/fgb/message.h"
#include "decoder/radio/samples.h"
#include "decoder/radio/sgb_codes.h"
#include "decoder/sgb/message.h"

namespace beaconwatch::simulation {

// Of power one while it is on.
struct Waveform {
  double duration_s = 0;
  std::function<radio::Sample(double time_s)> at;  // From time zero to the duration.
};

// Each shape's defaults are a beacon that keeps to its standard.

// T.001 2.2 and 2.3.
struct FgbShape {
  double power_rise_s = 0.001;  // From nothing to full, and as long to fall.
  double preamble_s = 0.160;    // From the 90 % power point.
  double bit_rate = 400;
  double above_rad = 1.1;
  double below_rad = 1.1;
  double rise_s = 150e-6;  // Between the 0.9 points.
  double fall_s = 150e-6;
  double asymmetry = 0;  // How much longer the phase is above than below, over a bit.
  double overrun_s = 0;  // Bare carrier after the last bit.
};
Waveform FgbWaveform(const fgb::Frame& frame, const FgbShape& shape = {});

// T.018 2.2 and 2.3.
struct SgbShape {
  radio::ChipShape chips = radio::ChipShape::kHalfSine;
  double chip_rate = radio::kChips;
  double overrun_s = 0;  // Chips after the last bit.
};
Waveform SgbWaveform(const sgb::Frame& frame, const SgbShape& shape = {});

// ETSI EN 302 961, 8.2.
struct HomingShape {
  double from_hz = 1450;
  double to_hz = 450;
  double sweep_rate_hz = 3;
  double depth = 0.93;
  double duty = 0.45;
  double on_s = 1;
  double off_s = 0;
  double bare_s = 0;  // Of each time on, so much at the end is unmodulated.
};
Waveform HomingWaveform(double duration_s, const HomingShape& shape = {});

}  // namespace beaconwatch::simulation
