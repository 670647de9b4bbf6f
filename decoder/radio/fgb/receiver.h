// Finds first-generation bursts anywhere in a band of complex samples, by their 160 ms of carrier.
#pragma once

#include <deque>

#include "decoder/radio/dsp/vector_fft.h"
#include "decoder/radio/fgb/demodulator.h"

namespace beaconwatch::radio {

// Frequencies are counted from the middle of the band.
class FgbReceiver {
 public:
  // With `measure`, it also measures each burst and reports long carriers.
  FgbReceiver(double rate_hz, bool measure);

  void Feed(std::span<const Sample> samples, bool last, Detections& found);

 private:
  struct Line {
    int bin;
    float power;
    double frequency_hz;
  };
  struct Spectrum {
    double time_s = 0;
    double bin_hz = 0;
    std::vector<float> powers;
    std::vector<Line> lines;  // Those that stand out from the noise, strongest first.
    float PowerNear(int bin) const;
    bool IsNarrow(const Line& line) const;
  };
  struct Track {
    double frequency_hz;
    double first_s;
    double last_s;
    int spectra = 1;
  };

  struct Subtracted {
    FgbReplica replica;
    bool whole;  // Its second field was read too.
  };

  Spectrum SpectrumAt(int64_t first) const;
  void DetectCarriers(const FgbReplica* uncovered_by);
  void Read(CarrierSighting sighting, Detections& found);
  bool PutBackSpoilt(const FgbReplica& by);
  void SearchAgain(const FgbReplica& gone);
  void FollowCarriers(bool last, Detections& found);

  Tape<Sample> tape_;
  std::vector<float> window_;
  WideFft fft_;
  FgbDemodulator demodulator_;
  bool measure_;
  int64_t next_;                           // Where the next spectrum begins.
  std::deque<Spectrum> spectra_;           // The latest few.
  std::deque<CarrierSighting> sightings_;  // Waiting for the rest of their bursts.
  std::vector<Track> tracks_;
  std::vector<Subtracted> subtracted_;  // From what the tape still holds.
  FgbCombiner combiner_;
};

}  // namespace beaconwatch::radio
