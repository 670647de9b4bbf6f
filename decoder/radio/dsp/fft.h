// Fourier transforms of one size, by KissFFT.
#pragma once

#include <memory>

#include "decoder/radio/samples.h"

struct kiss_fft_state;

namespace beaconwatch::radio {

// Immutable, so copies share their tables and threads may share it.
class Fft {
 public:
  // Of the first size from `least` on that is quick.
  explicit Fft(int least);

  // Pads `samples` with zeros. Bin k is k / size() cycles a sample.
  Samples operator()(Samples samples) const;

  int size() const { return size_; }

 private:
  int size_;
  std::shared_ptr<kiss_fft_state> plan_;
};

// From -0.5 to 0.5 cycles a sample.
inline double FrequencyOfBin(double bin, int size) {
  return bin / size - (2 * bin >= size ? 1 : 0);
}

// The Hann window, which sums to one when overlapped by half.
std::vector<float> Hann(int size);

}  // namespace beaconwatch::radio
