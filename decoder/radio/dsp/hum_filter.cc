#include "decoder/radio/dsp/hum_filter.h"

#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/dsp/fft.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {
namespace {

// Up to the sixth harmonic of 60 Hz. A run of like bits is itself a tone, at 400 Hz.
constexpr double kLowestHumHz = 40;
constexpr double kHighestHumHz = 365;
constexpr int kMostHumTones = 8;
constexpr double kHumFloorHz = 35;  // A tone is judged against what lies so far to each side.
constexpr float kHumOverFloor = 15;

// The frequency, in cycles a sample, of the tone that stands out most.
std::optional<double> FindHum(const Samples& windowed, double rate_hz) {
  static const Fft kFft(2048);
  const int block = static_cast<int>(std::ceil(rate_hz / 1600));
  const Samples spectrum = kFft(BlockSums(windowed, block));
  const auto bins = [&](double hertz) {
    return static_cast<int>(hertz / rate_hz * block * kFft.size());
  };
  std::vector<float> powers(bins(kHighestHumHz + kHumFloorHz) + 2);
  for (size_t bin = 0; bin < powers.size(); ++bin) powers[bin] = std::norm(spectrum[bin]);
  std::optional<double> found;
  float most = kHumOverFloor;
  for (int bin = bins(kLowestHumHz); bin <= bins(kHighestHumHz); ++bin) {
    if (powers[bin] <= powers[bin - 1] || powers[bin] < powers[bin + 1]) continue;
    const float floor =
        Median({&powers[bin - bins(kHumFloorHz)], &powers[bin + bins(kHumFloorHz)]});
    if (powers[bin] <= most * floor) continue;
    most = powers[bin] / floor;
    found = (bin + PeakOffset(powers[bin - 1], powers[bin], powers[bin + 1])) / kFft.size() / block;
  }
  return found;
}

}  // namespace

std::optional<std::vector<float>> WithoutHum(std::span<const float> audio, double rate_hz,
                                             int quiet) {
  const std::vector<float> window = Hann(quiet);
  const auto weight = static_cast<float>(quiet) / 2;
  std::vector<float> rest(audio.begin(), audio.end());
  const float mean = std::inner_product(window.begin(), window.end(), rest.begin(), 0.0F) / weight;
  int tones = 0;
  for (; tones < kMostHumTones; ++tones) {
    Samples windowed(quiet);
    for (int i = 0; i < quiet; ++i) windowed[i] = window[i] * (rest[i] - mean);
    const std::optional<double> step = FindHum(windowed, rate_hz);
    if (!step) break;
    Mix(windowed, 0, -*step);
    Samples tone(rest.size(),
                 2 / weight * std::accumulate(windowed.begin(), windowed.end(), Sample()));
    Mix(tone, 0, *step);
    for (size_t i = 0; i < rest.size(); ++i) rest[i] -= tone[i].real();
  }
  return tones > 0 ? std::optional(std::move(rest)) : std::nullopt;
}

}  // namespace beaconwatch::radio
