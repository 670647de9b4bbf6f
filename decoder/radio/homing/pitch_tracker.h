// Follows the pitch of a tone in audio.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "decoder/signal.h"

namespace beaconwatch::radio {

inline constexpr double kEnvelopeHz = 32'000;  // The audio's rate.
// The samples from which one pitch is taken. In 20 ms the fastest sweep allowed moves by two bins
// of 50 Hz.
inline constexpr int kPitchFrame = 640;

// A stretch in which the pitch moves smoothly one way.
struct Glide {
  Span span;
  std::array<double, 4> weights;  // Of the powers of the time from its middle.

  double PitchAt(double time_s) const {
    const double x = time_s - (span.from_s + span.to_s) / 2;
    return weights[0] + x * (weights[1] + x * (weights[2] + x * weights[3]));
  }
  double Change() const { return PitchAt(span.to_s) - PitchAt(span.from_s); }
  double Length() const { return span.to_s - span.from_s; }
};

// In order of time, which is counted from the first sample.
std::vector<Glide> FindGlides(std::span<const float> audio);

}  // namespace beaconwatch::radio
