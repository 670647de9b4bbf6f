// Eight long transforms side by side, one in each lane of a vector.
//
// KissFFT is scalar, and too slow for the search for second-generation bursts. Correlation does not
// care in what order the bins are, so they are left as the butterflies leave them.
#pragma once

#include "decoder/radio/lanes.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

class LaneFft {
 public:
  // `size` is twice a power of four.
  explicit LaneFft(int size);

  void Forward(std::span<ComplexLanes> data) const { Forward(data.data(), size_); }

  // From two results of Forward: out[k] = size * sum over n of signal[n + k] * conj(pattern[n]).
  // `out` may be `signal`.
  void Correlate(std::span<const ComplexLanes> signal, std::span<const ComplexLanes> pattern,
                 std::span<ComplexLanes> out) const {
    Correlate(signal.data(), pattern.data(), out.data(), size_);
  }

 private:
  void Forward(ComplexLanes* data, int size) const;
  void Correlate(const ComplexLanes* signal, const ComplexLanes* pattern, ComplexLanes* out,
                 int size) const;

  int size_;
  Samples twiddles_;  // Three for each butterfly; those of a pass over n points start at n.
};

}  // namespace beaconwatch::radio
