// Finds every kind of transmission in a stream of samples, in constant memory.
#pragma once

#include <memory>
#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

// What the two parts of each sample are.
enum class Channels {
  kMono,     // Audio, and nothing.
  kStereo,   // Audio, twice.
  kComplex,  // I and Q.
  kEither,   // Stereo or complex. Both are tried, and so the signal decides.
};

struct Tuning {
  Channels channels = Channels::kComplex;
  double rate_hz = 0;
  // Where it is unknown, or near neither band, each kind of signal is sought around zero.
  std::optional<double> centre_hz;
};
inline constexpr double kLeastRateHz = 8000;
inline constexpr double kMostRateHz = 20e6;

inline constexpr double kMostTunerPpm = 100;

struct Listening {
  bool first_generation = true;
  bool second_generation = true;
  bool homing = true;
  bool rising_sweeps = true;  // Take a tone that sweeps upward for a homing signal too.
  // Measure each signal in full, and give long carriers and rising sweeps in any case.
  bool measure = false;
  // The most that the tuner may be off, from 0 to kMostTunerPpm. Less takes less time to search.
  double tuner_ppm = kMostTunerPpm;
};

// Not thread-safe. Each detection comes once, at most three seconds of samples after its start,
// or for a homing signal every ten seconds.
class Receiver {
 public:
  // The rate must be within the limits above, and samples finite.
  Receiver(const Tuning& tuning, const Listening& listening);
  ~Receiver();
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;

  Detections Feed(std::span<const Sample> samples);
  // For a stream that has paused: gives what it would if it ended here, and may then go on.
  Detections CatchUp();
  // Ends the stream.
  Detections Finish();

 private:
  struct Stages;
  Detections Release(Detections& waiting, double now_s);

  std::unique_ptr<Stages> stages_;
  Detections given_;  // The latest, so that none is given twice.
};

}  // namespace beaconwatch::radio
