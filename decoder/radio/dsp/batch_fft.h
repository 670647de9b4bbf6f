// Eight long transforms side by side, one in each lane of a vector.
//
// KissFFT is scalar, and too slow for the searches for bursts. Correlation does not care in what
// order the bins are, so they are left as the butterflies leave them.
#pragma once

#include "decoder/radio/dsp/simd.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

class LaneFft {
 public:
  // `size` is a power of two, and for Correlate twice a power of four.
  explicit LaneFft(int size);

  void Forward(std::span<ComplexLanes> data) const { Forward(data.data(), size_); }

  // Where Forward leaves a bin.
  int PlaceOf(int bin) const;

  struct Correlation {
    const ComplexLanes* pattern;  // As Forward left it.
    ComplexLanes* out;
  };
  // For each: out[k] = size * sum over n of signal[n + k] * conj(pattern[n]). This spoils the
  // signal, which may be the last one's `out`. Each part is transformed there and back while it is
  // cached.
  void Correlate(std::span<ComplexLanes> signal, std::span<const Correlation> wanted) const {
    Correlate(signal.data(), wanted, 0, size_);
  }

 private:
  void Forward(ComplexLanes* data, int size) const;
  void Correlate(ComplexLanes* signal, std::span<const Correlation> wanted, int first,
                 int size) const;

  int size_;
  Samples twiddles_;  // Three for each butterfly; those of a pass over n points start at n.
};

}  // namespace beaconwatch::radio
