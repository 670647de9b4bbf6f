// Tuning, filtering and changing the sample rate.
#pragma once

#include <memory>

#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

// Multiplies by a tone that starts at `phase` and advances by `step` a sample, both in cycles.
void Mix(std::span<Sample> samples, double phase, double step);

// A low-pass filter between any two rates, with no delay. Copies share their table.
class Resampler {
 public:
  // Flat to `pass_hz`, and 60 dB down from `stop_hz`. Both shrink to what the input holds.
  Resampler(double in_hz, double out_hz, double pass_hz, double stop_hz);

  // `count` samples from `start_s` on, with what was at `tune_hz` moved to zero.
  Samples Cut(const Tape<Sample>& tape, double start_s, int64_t count, double tune_hz) const;

  // How far to each side of a sample the filter reads.
  double reach_s() const { return (taps_ / 2.0 + 1) / in_hz_; }
  double out_hz() const { return out_hz_; }

 private:
  double in_hz_;
  double out_hz_;
  int taps_;
  int phases_;
  std::shared_ptr<const std::vector<float>> table_;  // By phase; each tap twice, for I and Q.
};

// One part of a stream's band, as a stream of its own.
class Channel {
 public:
  // Flat to `pass_hz` on each side of `tune_hz`, and free of aliases that far.
  Channel(double in_hz, double tune_hz, double out_hz, double pass_hz);

  // Gives what the input so far determines, or with `last` all the rest.
  Samples Feed(std::span<const Sample> samples, bool last);

 private:
  Tape<Sample> tape_;
  Resampler resampler_;
  double tune_hz_;
  int64_t given_ = 0;
};

}  // namespace beaconwatch::radio
