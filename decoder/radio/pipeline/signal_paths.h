// Chooses the signal paths for a recording: each is one receiver, on a part of the band or on one
// channel.
#pragma once

#include <variant>

#include "decoder/radio/dsp/interference_filters.h"
#include "decoder/radio/fgb/audio_receiver.h"
#include "decoder/radio/fgb/receiver.h"
#include "decoder/radio/homing/receiver.h"
#include "decoder/radio/receiver.h"
#include "decoder/radio/sgb/receiver.h"

namespace beaconwatch::radio {

// First-generation bursts in one part of a recording, or without `tune_hz` in all of it.
class FgbPath {
 public:
  FgbPath(double rate_hz, std::optional<double> tune_hz, bool measure);

  void Feed(std::span<const Sample> samples, bool last, Detections& found);

 private:
  bool has_dc_;
  DcRemover dc_;
  std::optional<Channel> channel_;
  FgbReceiver receiver_;
};

struct Path {
  enum Input { kBoth, kLeft, kRight };
  std::variant<FgbPath, SgbReceiver, HomingReceiver, FgbAudioReceiver> receiver;
  double tune_hz = 0;
  Input input = kBoth;

  void Feed(std::span<const Sample> samples, bool last, Detections& found);
};

std::vector<Path> PathsFor(const Tuning& tuning, const Listening& listening);

// Whether `other` is the same transmission, heard no better: by another path, or as an image.
bool Repeats(const Detection& one, const Detection& other);

// Turns frequencies that are counted from where a path was tuned into true ones.
void Locate(const Tuning& tuning, double tune_hz, Detection& detection);

}  // namespace beaconwatch::radio
