#include "decoder/radio/pipeline/receiver_bank.h"

#include <algorithm>

#include "decoder/radio/pipeline/signal_paths.h"

namespace beaconwatch::radio {

ReceiverBank::ReceiverBank(int numbers, const Tuning& tuning, const Listening& listening)
    : numbers_(numbers) {
  for (int first = 0; first < std::min(numbers, kMostNumbers); first += 2) {
    Tuning of_pair = tuning;
    if (first + 1 == numbers) of_pair.channels = Channels::kMono;
    receivers_.push_back(std::make_unique<Receiver>(of_pair, listening));
  }
}

template <typename Step>
Detections ReceiverBank::FromEach(Step step) {
  if (receivers_.size() == 1) return step(0);
  Detections found;
  for (size_t index = 0; index < receivers_.size(); ++index) {
    for (Detection& detection : step(index)) {
      // A homing signal repeats only the report of the same span, and not those of later ones.
      const bool is_tone = std::holds_alternative<SweptTone>(detection.what);
      const auto repeats = [&](const Given& other) {
        return other.receiver != index && Repeats(other.detection, detection) &&
               (!is_tone || Repeats(detection, other.detection));
      };
      if (std::any_of(given_.begin(), given_.end(), repeats)) continue;
      given_.push_back({index, detection});
      found.push_back(std::move(detection));
    }
  }
  constexpr size_t kRemembered = 256;
  if (given_.size() > kRemembered) given_.erase(given_.begin(), given_.end() - kRemembered);
  std::stable_sort(found.begin(), found.end(), [](const Detection& a, const Detection& b) {
    return a.signal.offset_s < b.signal.offset_s;
  });
  return found;
}

Detections ReceiverBank::Feed(std::span<const float> values) {
  if (numbers_ == 2)
    return receivers_[0]->Feed({reinterpret_cast<const Sample*>(values.data()), values.size() / 2});
  Samples samples(values.size() / numbers_);
  return FromEach([&](size_t index) {
    const bool has_pair = 2 * index + 1 < numbers_;
    for (size_t i = 0, at = 2 * index; i < samples.size(); ++i, at += numbers_)
      samples[i] = {values[at], has_pair ? values[at + 1] : 0};
    return receivers_[index]->Feed(samples);
  });
}

Detections ReceiverBank::CatchUp() {
  return FromEach([&](size_t index) { return receivers_[index]->CatchUp(); });
}

Detections ReceiverBank::Finish() {
  return FromEach([&](size_t index) { return receivers_[index]->Finish(); });
}

}  // namespace beaconwatch::radio
