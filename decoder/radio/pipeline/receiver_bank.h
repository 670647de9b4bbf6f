// The receivers for a recording with any number of channels: one for each two. Internal.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "decoder/radio/receiver.h"

namespace beaconwatch::radio {

// A transmission that is on several channels is given once. Not thread-safe.
class ReceiverBank {
 public:
  // Each receiver takes memory and time, so the numbers after these are not searched.
  static constexpr int kMostNumbers = 16;

  // With `numbers` in each sample. The last of an odd count is audio.
  ReceiverBank(int numbers, const Tuning& tuning, const Listening& listening);

  // Takes whole samples.
  Detections Feed(std::span<const float> values);
  Detections CatchUp();
  Detections Finish();

 private:
  struct Given {
    size_t receiver;
    Detection detection;
  };

  template <typename Step>
  Detections FromEach(Step step);

  size_t numbers_;
  std::vector<std::unique_ptr<Receiver>> receivers_;
  std::vector<Given> given_;  // The latest.
};

}  // namespace beaconwatch::radio
