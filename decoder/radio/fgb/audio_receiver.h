// Finds first-generation bursts in the audio of an FM discriminator.
#pragma once

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

class FgbAudioReceiver {
 public:
  explicit FgbAudioReceiver(double rate_hz);

  void Feed(std::span<const float> audio, bool last, Detections& found);

 private:
  void Search(double from_s, Detections& found);

  int stride_;  // So many samples are summed into one on the tape.
  int summed_ = 0;
  float sum_ = 0;
  Tape<float> tape_;
  double next_s_ = 0;  // Syncs that start earlier have been looked for.
  double busy_until_s_ = -1;
};

}  // namespace beaconwatch::radio
