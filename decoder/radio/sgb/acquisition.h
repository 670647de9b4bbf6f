// Finds where, and at what frequency, a second-generation burst may start.
//
// Trying every start at every frequency would take thousands of correlations. But the product of a
// chip and the conjugate of one a little earlier has no carrier, only a phase that grows with the
// delay, and it follows the same product of the code. So one correlation for each of 40 delays
// covers all frequencies at once, and the phases of the 40 then give the frequency.
#pragma once

#include "decoder/radio/dsp/simd.h"
#include "decoder/radio/samples.h"
#include "decoder/radio/sgb_codes.h"

namespace beaconwatch::radio {

// Samples here are at four a chip.
inline constexpr double kSpreadHz = 4.0 * kChips;

struct CodeSighting {
  int64_t first_chip = 0;  // The sample at the middle of the first chip of I.
  double frequency_hz = 0;
  bool self_test = false;
  bool inverted = false;
  double strength = 0;  // Over the noise, which for a strong burst is mostly itself.
  double power = 0;
};

class SgbSearch {
 public:
  static constexpr int kMostDelays = 40;
  static constexpr int kStarts = 32'768;  // The samples in which one search tries every start.
  static constexpr int kReads = 2 * kStarts + 4 * kMostDelays + 2;

  // The time that a search takes goes with its delays, and four times as many gain 3 dB.
  struct Plan {
    int normal_delays;     // In eights.
    int self_test_delays;  // No more than those, and at most 16.
    double tune_hz;
    // To each side. From half the chip rate on, every frequency is covered, though a burst loses
    // 1.4 dB in the chip filter at 19 kHz and 6.5 dB at 40 kHz.
    double reach_hz;
  };

  // Starts from `first` on whose preamble stands out from the noise, strongest first.
  std::vector<CodeSighting> Search(const Tape<Sample>& tape, int64_t first,
                                   std::span<const Plan> plans);

 private:
  void Correlate(const Samples& chips, const Plan& plan);
  std::vector<CodeSighting> Candidates(bool self_test, const Plan& plan) const;

  // For each code, by batch of eight delays and by start.
  std::array<std::vector<ComplexLanes>, 2> correlations_;
};

}  // namespace beaconwatch::radio
