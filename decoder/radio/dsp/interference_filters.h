// Filters that remove interference before the search for beacons.
#pragma once

#include <deque>

#include "decoder/radio/dsp/vector_fft.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

// Subtracts the offset that a direct-conversion receiver adds. A filter would also take out a burst
// at the centre frequency, so this subtracts only what has been steady for longer than a burst.
class DcRemover {
 public:
  explicit DcRemover(double rate_hz);

  // Holds back the stream's first second, to learn from it, and after that nothing.
  Samples Feed(std::span<const Sample> samples, bool last);

 private:
  void Learn();

  std::vector<float> window_;
  size_t filled_ = 0;
  std::complex<double> sum_;
  std::deque<Sample> means_;  // Of the latest blocks.
  Sample offset_;
  Samples held_;
};

// Cuts narrow signals out from under a spread one: first-generation bursts, spurs and DC.
class Excisor {
 public:
  Excisor();

  Samples Feed(std::span<const Sample> samples, bool last);

 private:
  Samples Clean(Samples block);

  WideFft fft_;
  std::vector<float> window_;
  std::vector<float> powers_;  // Of each bin, over the latest few blocks.
  Tape<Sample> tape_;
  int64_t next_;     // Where the next block begins.
  Samples overlap_;  // The second half of the block before.
};

}  // namespace beaconwatch::radio
