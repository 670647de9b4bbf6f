// Listens for a 121.5 MHz homing signal, ten seconds at a time.
#pragma once

#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {

class HomingReceiver {
 public:
  // For complex samples, with 121.5 MHz at `tune_hz`, from which frequencies are then counted.
  // Without it, for AM audio in the samples' real part.
  HomingReceiver(double rate_hz, std::optional<double> tune_hz);

  void Feed(std::span<const Sample> samples, bool last, Detections& found);

 private:
  bool IsDc(double hertz) const { return std::abs(hertz + *tune_hz_) < 4; }
  void Listen(Span span, Detections& found) const;
  std::optional<Signal> ListenAt(Samples samples, double carrier_hz) const;

  std::optional<double> tune_hz_;
  Channel channel_;
  Tape<Sample> tape_;
  Resampler to_envelope_;
  double next_s_ = 0;
};

}  // namespace beaconwatch::radio
