#include "decoder/simulation/air.h"

#include <cmath>
#include <utility>

#include "decoder/simulation/transmitter.h"

namespace beaconwatch::simulation {

// Clarke's model, in a table that is fine enough to interpolate.
Waveform RayleighFaded(Waveform waveform, double doppler_hz, std::mt19937_64& random) {
  constexpr int kPaths = 25;
  const double rate_hz = 100 * (doppler_hz + 1);
  radio::Samples gains(static_cast<size_t>(waveform.duration_s * rate_hz) + 3);
  for (int path = 0; path < kPaths; ++path) {
    const double shift_hz = doppler_hz * std::cos(Uniform(random, 0, radio::kTwoPi));
    const double phase = Uniform(random, 0, 1);
    for (size_t i = 0; i < gains.size(); ++i)
      gains[i] += radio::Turn(phase + shift_hz * static_cast<double>(i) / rate_hz) /
                  std::sqrt(1.0F * kPaths);
  }
  waveform.at = [sent = waveform.at, gains, rate_hz](double time_s) {
    const auto whole = static_cast<size_t>(time_s * rate_hz);
    const auto part = static_cast<float>(time_s * rate_hz - static_cast<double>(whole));
    return sent(time_s) * (gains[whole] + part * (gains[whole + 1] - gains[whole]));
  };
  return waveform;
}

Air::Air(double rate_hz, std::optional<double> cn0_dbhz, uint64_t seed)
    : rate_hz_(rate_hz),
      noise_power_(cn0_dbhz ? rate_hz / std::pow(10, *cn0_dbhz / 10) : 0),
      random_(seed) {}

radio::Samples Air::Next(int64_t count) {
  radio::Samples samples(count);
  if (noise_power_ > 0) {
    // Box and Muller's method, which unlike the standard distributions is the same everywhere.
    for (radio::Sample& sample : samples) {
      const uint64_t word = random_();
      const float uniform = (static_cast<float>(word >> 32) + 0.5F) * 0x1p-32F;
      sample = std::sqrt(-static_cast<float>(noise_power_) * std::log(uniform)) *
               radio::Turn(static_cast<uint32_t>(word) * 0x1p-32);
    }
  }
  const int64_t end = given_ + count;
  std::erase_if(emissions_, [&](const Emission& emission) {
    const auto first = static_cast<int64_t>(std::ceil(emission.start_s * rate_hz_));
    const auto last = static_cast<int64_t>(
        std::ceil((emission.start_s + emission.waveform.duration_s) * rate_hz_));
    const auto gain = static_cast<float>(std::pow(10, emission.gain_db / 20));
    for (int64_t i = std::max(first, given_); i < std::min(last, end); ++i) {
      const double time_s = static_cast<double>(i) / rate_hz_ - emission.start_s;
      const double cycles = (emission.frequency_hz + emission.drift_hz_s * time_s / 2) * time_s;
      samples[i - given_] +=
          gain * emission.waveform.at(time_s) * radio::Turn(emission.phase_cycles + cycles);
    }
    return last <= end;
  });
  given_ = end;
  return samples;
}

Detector::Detector(Kind kind, double rate_hz, double bandwidth_hz)
    : kind_(kind),
      tape_(rate_hz),
      filter_(rate_hz, rate_hz, 0.45 * bandwidth_hz, 0.55 * bandwidth_hz) {}

std::vector<float> Detector::Feed(const radio::Samples& samples, bool last) {
  tape_.Append(samples);
  const double rate_hz = tape_.rate_hz();
  const int64_t ready = tape_.end() - (last ? 0 : tape_.IndexAt(filter_.reach_s()));
  if (ready <= given_) return {};
  std::vector<float> audio;
  for (const radio::Sample sample :
       filter_.Cut(tape_, static_cast<double>(given_) / rate_hz, ready - given_, 0)) {
    const radio::Sample turned = sample * std::conj(std::exchange(before_, sample));
    audio.push_back(kind_ == Kind::kAm          ? std::sqrt(std::norm(sample))
                    : turned == radio::Sample() ? 0
                                                : std::arg(turned) / std::numbers::pi_v<float>);
  }
  given_ = ready;
  tape_.ForgetBefore(static_cast<double>(given_) / rate_hz - filter_.reach_s());
  return audio;
}

}  // namespace beaconwatch::simulation
