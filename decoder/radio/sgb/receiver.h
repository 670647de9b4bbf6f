// Finds second-generation bursts in complex samples.
#pragma once

#include <deque>

#include "decoder/radio/detection.h"
#include "decoder/radio/dsp/interference_filters.h"
#include "decoder/radio/resampler.h"
#include "decoder/radio/sgb/acquisition.h"

namespace beaconwatch::radio {

// Frequencies are counted from `tune_hz`, where the carrier should be.
class SgbReceiver {
 public:
  struct Options {
    bool thorough = true;
    bool measure = false;
    bool may_be_audio = false;  // Then what has one signal on both channels is not searched.
    double reach_hz = 0;        // How far from `tune_hz` the carrier may be.
  };
  SgbReceiver(double rate_hz, double tune_hz, Options options);

  void Feed(std::span<const Sample> samples, bool last, Detections& found);

 private:
  void Search(bool last);
  // Returns whether a burst was subtracted, and so the search must go back.
  bool ReadSightings(bool last, Detections& found);

  bool may_be_audio_;
  Channel channel_;
  Excisor excisor_;
  Tape<Sample> tape_;
  std::vector<SgbSearch::Plan> plans_;
  SgbSearch search_;
  std::optional<Tape<Sample>> untreated_;  // For measuring.
  int64_t next_;                           // Earlier starts have been searched.
  std::deque<CodeSighting> sightings_;     // Waiting for the rest of their bursts.
  std::deque<CodeSighting> read_;          // Of the bursts that the tape still holds.
};

}  // namespace beaconwatch::radio
