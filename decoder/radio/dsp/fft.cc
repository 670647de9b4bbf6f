#include "decoder/radio/dsp/fft.h"

#include <kiss_fft.h>

#include <cstdlib>

namespace beaconwatch::radio {

Fft::Fft(int least)
    : size_(kiss_fft_next_fast_size(least)),
      plan_(kiss_fft_alloc(size_, 0, nullptr, nullptr), std::free) {}

Samples Fft::operator()(Samples samples) const {
  static_assert(sizeof(kiss_fft_cpx) == sizeof(Sample));
  samples.resize(size_);
  Samples spectrum(size_);
  kiss_fft(plan_.get(), reinterpret_cast<const kiss_fft_cpx*>(samples.data()),
           reinterpret_cast<kiss_fft_cpx*>(spectrum.data()));
  return spectrum;
}

std::vector<float> Hann(int size) {
  std::vector<float> window(size);
  for (int i = 0; i < size; ++i) window[i] = 0.5F - 0.5F * Turn((i + 0.5) / size).real();
  return window;
}

}  // namespace beaconwatch::radio
