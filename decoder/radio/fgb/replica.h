// A copy of a first-generation burst that has been read, fitted to the samples. It times the burst,
// and takes it out of the way of others.
#pragma once

#include "decoder/radio/dsp/estimators.h"
#include "decoder/radio/fgb/bit_decoder.h"
#include "decoder/radio/resampler.h"

namespace beaconwatch::radio {

class FgbReplica {
 public:
  // The filter through which the fit sees the tape.
  static Resampler Filter(double rate_hz);

  // `burst` was read from `bits`. The carrier's time zero is bit 1.
  FgbReplica(const Tape<Sample>& tape, const Resampler& filter, const Chirp& carrier,
             const SoftBits& bits, const Detection& burst);

  // With a weight of -1, this subtracts the burst.
  void AddTo(Tape<Sample>& tape, float weight) const;

  Span span() const { return {start_s_ - kCarrierS, start_s_ + BitsS()}; }
  double frequency_hz() const { return carrier_.frequency_hz; }
  // Its frequency is counted from the middle of the tape's band.
  const std::optional<BurstArrival>& arrival() const { return arrival_; }

 private:
  double BitsS() const { return static_cast<double>(levels_.size() - 2) * half_s_; }
  Sample Modulation(double time_s) const;
  Samples Unmodulated(Samples samples) const;
  Regression FitEdges(const Samples& locked) const;
  void FitDeviation(const Samples& locked);

  Chirp carrier_;
  double first_s_;  // Of the samples that are fitted, and the carrier's time zero after it.
  double zero_s_;
  double turned_cycles_ = 0;  // By how much the fitted carrier lags one that began with the tape.
  double start_s_;            // Of bit 1.
  double half_s_;
  float deviation_rad_ = kDeviationRad;
  std::vector<float> levels_;  // Of each half of a bit, with a zero before and after.
  Samples gains_;              // The carrier's size and phase in each millisecond.
  std::optional<BurstArrival> arrival_;
};

}  // namespace beaconwatch::radio
