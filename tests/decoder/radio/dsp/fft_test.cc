#include "decoder/radio/dsp/fft.h"
#include "decoder/radio/dsp/batch_fft.h"
#include "decoder/radio/dsp/vector_fft.h"
#include "tests/decoder/radio/scenes.h"

namespace beaconwatch::radio {
namespace {

TEST(LaneFft, CorrelatesAsTheSumDoes) {
  constexpr int kSize = 512;
  const Samples a = Record(1, 0, kSize, {}, 1);
  const Samples b = Record(1, 0, kSize, {}, 2);
  std::vector<ComplexLanes> signal(kSize);
  std::vector<ComplexLanes> pattern(kSize);
  for (int i = 0; i < kSize; ++i) {
    signal[i].re[5] = a[i].real();
    signal[i].im[5] = a[i].imag();
    pattern[i].re[5] = b[i].real();
    pattern[i].im[5] = b[i].imag();
  }
  const LaneFft fft(kSize);
  fft.Forward(pattern);
  const LaneFft::Correlation wanted = {pattern.data(), signal.data()};
  fft.Correlate(signal, {&wanted, 1});
  for (const int lag : {0, 1, 77, 511}) {
    Sample sum;
    for (int i = 0; i < kSize; ++i) sum += a[(i + lag) % kSize] * std::conj(b[i]);
    EXPECT_NEAR(signal[lag].re[5] / kSize, sum.real(), 1e-3);
    EXPECT_NEAR(signal[lag].im[5] / kSize, sum.imag(), 1e-3);
  }
}

TEST(WideFft, PutsAToneInItsOwnBin) {
  Samples tone(64);
  for (int i = 0; i < 64; ++i) tone[i] = Turn(0.25 + 11.0 * i / 64);
  const Samples bins = WideFft(64)(tone);
  for (int bin = 0; bin < 64; ++bin)
    EXPECT_NEAR(std::abs(bins[bin] - Sample(0, bin == 11 ? 64 : 0)), 0, 1e-4) << bin;
}

TEST(WideFft, AgreesWithKissFftAtOddAndEvenPowersOfTwoWithPaddingAndAWindow) {
  for (const int count : {64, 101, 1024, 1411, 6144, 32'000}) {
    const Samples noise = Record(1, 0, count, {}, count);
    const std::vector<float> window = Hann(count);
    Samples windowed = noise;
    for (int i = 0; i < count; ++i) windowed[i] *= window[i];
    const WideFft wide(count);
    const Samples bins = wide(noise, window);
    const Samples expected = Fft(wide.size())(windowed);
    ASSERT_EQ(bins.size(), expected.size());
    for (size_t bin = 0; bin < bins.size(); ++bin)
      ASSERT_NEAR(std::abs(bins[bin] - expected[bin]), 0, 1e-5 * std::sqrt(count)) << count;
  }
}

}  // namespace
}  // namespace beaconwatch::radio
