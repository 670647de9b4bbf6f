// Made-up transmissions in noise, as a receiver would record them.
#pragma once

#include <cstdint>
#include <optional>
#include <random>

#include "decoder/radio/resampler.h"
#include "decoder/simulation/waveforms.h"

namespace beaconwatch::simulation {

struct Emission {
  Waveform waveform;
  double start_s = 0;
  double frequency_hz = 0;  // From the middle of the recording, at its own start.
  double drift_hz_s = 0;
  double phase_cycles = 0;
  double gain_db = 0;
};

// As it arrives by many paths of equal strength, with a Doppler shift of up to `doppler_hz` on
// each. Its mean power is unchanged.
Waveform RayleighFaded(Waveform waveform, double doppler_hz, std::mt19937_64& random);

// Complex samples. The same seed gives the same ones.
class Air {
 public:
  // White noise puts an emission without gain at `cn0_dbhz`. Without that there is none.
  Air(double rate_hz, std::optional<double> cn0_dbhz, uint64_t seed);

  // It must not start before the samples that are still to come.
  void Add(Emission emission) { emissions_.push_back(std::move(emission)); }
  radio::Samples Next(int64_t count);

  double rate_hz() const { return rate_hz_; }
  double noise_power() const { return noise_power_; }

 private:
  double rate_hz_;
  double noise_power_;
  std::mt19937_64 random_;
  std::vector<Emission> emissions_;
  int64_t given_ = 0;
};

// A receiver's channel filter and detector, which turn complex samples into audio.
class Detector {
 public:
  enum class Kind { kFm, kAm };
  // Both rates are the same. FM has half the rate at full scale, and AM a carrier of size one.
  Detector(Kind kind, double rate_hz, double bandwidth_hz);

  std::vector<float> Feed(const radio::Samples& samples, bool last);

 private:
  Kind kind_;
  radio::Tape<radio::Sample> tape_;
  radio::Resampler filter_;
  int64_t given_ = 0;
  radio::Sample before_;
};

}  // namespace beaconwatch::simulation
