#include "decoder/radio/dsp/batch_fft.h"

namespace beaconwatch::radio {
namespace {

// So many points fit the first-level cache, and are finished pass by pass without recursion.
constexpr int kCachedPoints = 128;

inline void Rotate(ComplexLanes& to, const Lanes& re, const Lanes& im, float cos, float sin) {
  to.re = re * cos - im * sin;
  to.im = re * sin + im * cos;
}

inline void RotateBack(ComplexLanes& to, const ComplexLanes& from, const Sample& turn) {
  to.re = from.re * turn.real() + from.im * turn.imag();
  to.im = from.im * turn.real() - from.re * turn.imag();
}

// One radix-4 pass, decimating in frequency, over each block of `size` among `total` points.
BEACONWATCH_VECTORISED void SplitPass(ComplexLanes* data, int total, int size,
                                      const Sample* turns) {
  const int quarter = size / 4;
  for (ComplexLanes* block = data; block < data + total; block += size) {
    for (int k = 0; k < quarter; ++k) {
      ComplexLanes& a = block[k];
      ComplexLanes& b = block[k + quarter];
      ComplexLanes& c = block[k + 2 * quarter];
      ComplexLanes& d = block[k + 3 * quarter];
      const ComplexLanes even_sum = {a.re + c.re, a.im + c.im};
      const ComplexLanes even = {a.re - c.re, a.im - c.im};
      const ComplexLanes odd_sum = {b.re + d.re, b.im + d.im};
      const ComplexLanes odd = {b.re - d.re, b.im - d.im};
      const Sample* w = turns + 3 * k;
      a = {even_sum.re + odd_sum.re, even_sum.im + odd_sum.im};
      Rotate(b, even.re + odd.im, even.im - odd.re, w[0].real(), w[0].imag());
      Rotate(c, even_sum.re - odd_sum.re, even_sum.im - odd_sum.im, w[1].real(), w[1].imag());
      Rotate(d, even.re - odd.im, even.im + odd.re, w[2].real(), w[2].imag());
    }
  }
}

// Undoes SplitPass, but for a factor of four.
BEACONWATCH_VECTORISED void JoinPass(ComplexLanes* data, int total, int size, const Sample* turns) {
  const int quarter = size / 4;
  for (ComplexLanes* block = data; block < data + total; block += size) {
    for (int k = 0; k < quarter; ++k) {
      ComplexLanes* at = block + k;
      const Sample* w = turns + 3 * k;
      ComplexLanes b;
      ComplexLanes c;
      ComplexLanes d;
      RotateBack(b, at[quarter], w[0]);
      RotateBack(c, at[2 * quarter], w[1]);
      RotateBack(d, at[3 * quarter], w[2]);
      const ComplexLanes even_sum = {at->re + c.re, at->im + c.im};
      const ComplexLanes even = {at->re - c.re, at->im - c.im};
      const ComplexLanes odd_sum = {b.re + d.re, b.im + d.im};
      const ComplexLanes odd = {b.re - d.re, b.im - d.im};
      at[0] = {even_sum.re + odd_sum.re, even_sum.im + odd_sum.im};
      at[quarter] = {even.re - odd.im, even.im + odd.re};
      at[2 * quarter] = {even_sum.re - odd_sum.re, even_sum.im - odd_sum.im};
      at[3 * quarter] = {even.re + odd.im, even.im - odd.re};
    }
  }
}

// The radix-2 pass that ends a transform.
BEACONWATCH_VECTORISED void PairPass(ComplexLanes* data, int total) {
  for (ComplexLanes* at = data; at < data + total; at += 2) {
    const ComplexLanes sum = {at[0].re + at[1].re, at[0].im + at[1].im};
    at[1] = {at[0].re - at[1].re, at[0].im - at[1].im};
    at[0] = {sum.re, sum.im};
  }
}

// Multiplies by the conjugate of `b`, and undoes PairPass.
BEACONWATCH_VECTORISED void ProductPass(const ComplexLanes* a, const ComplexLanes* b,
                                        ComplexLanes* out, int total) {
  for (int i = 0; i < total; i += 2, a += 2, b += 2) {
    const ComplexLanes first = {a[0].re * b[0].re + a[0].im * b[0].im,
                                a[0].im * b[0].re - a[0].re * b[0].im};
    const ComplexLanes second = {a[1].re * b[1].re + a[1].im * b[1].im,
                                 a[1].im * b[1].re - a[1].re * b[1].im};
    out[i] = {first.re + second.re, first.im + second.im};
    out[i + 1] = {first.re - second.re, first.im - second.im};
  }
}

}  // namespace

LaneFft::LaneFft(int size) : size_(size), twiddles_(size_t{2} * size) {
  for (int n = size; n > 2; n /= 4) {
    for (int k = 0; k < n / 4; ++k) {
      for (int m = 0; m < 3; ++m) twiddles_[n + 3 * k + m] = Turn(-1.0 * (m + 1) * k / n);
    }
  }
}

void LaneFft::Forward(ComplexLanes* data, int size) const {
  if (size > kCachedPoints) {
    SplitPass(data, size, size, &twiddles_[size]);
    for (int at = 0; at < size; at += size / 4) Forward(data + at, size / 4);
    return;
  }
  int n = size;
  for (; n > 2; n /= 4) SplitPass(data, size, n, &twiddles_[n]);
  if (n == 2) PairPass(data, size);
}

int LaneFft::PlaceOf(int bin) const {
  int place = 0;
  for (int n = size_; n > 2; n /= 4, bin /= 4) place += bin % 4 * (n / 4);
  return place + bin;
}

void LaneFft::Correlate(ComplexLanes* signal, std::span<const Correlation> wanted, int first,
                        int size) const {
  if (size > kCachedPoints) {
    SplitPass(signal + first, size, size, &twiddles_[size]);
    for (int at = first; at < first + size; at += size / 4) Correlate(signal, wanted, at, size / 4);
    for (const Correlation& one : wanted) JoinPass(one.out + first, size, size, &twiddles_[size]);
    return;
  }
  Forward(signal + first, size);
  for (const auto& [pattern, out] : wanted) {
    ProductPass(signal + first, pattern + first, out + first, size);
    for (int n = 8; n <= size; n *= 4) JoinPass(out + first, size, n, &twiddles_[n]);
  }
}

}  // namespace beaconwatch::radio
