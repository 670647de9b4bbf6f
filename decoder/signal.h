// What a recording shows of a transmission, besides its bits.
#pragma once

#include <map>
#include <optional>
#include <vector>

namespace beaconwatch::radio {

inline constexpr double kBandCentreHz = 406'050'000;  // Also the second generation's carrier.
inline constexpr double kHomingHz = 121'500'000;

struct Measured {
  double value = 0;
  // How far the truth may be: three standard errors, and what the method itself may add. The
  // receiver's own clock is taken to be right.
  double error = 0;
};

// In seconds, hertz, radians and fractions.
enum class Quantity {
  kBurstLength,  // Between the 90 % power points.
  kPowerRise,    // From 10 to 90 %.
  kPreamble,
  kBitRate,
  kDeviationAbove,
  kDeviationBelow,
  kRiseTime,
  kFallTime,
  kSymmetry,
  // The carrier in the three gates of ETS 300 066, figure 2, from the middle of the recording.
  kCarrierS1,
  kCarrierS2,
  kCarrierS3,
  kChipRate,
  kCarrierVariation,  // The most that a second-generation carrier moves in 166.7 ms.
  kSweepHigh,
  kSweepLow,
  kSweepRate,  // Below zero if the tone rises.
  kDepth,
  kDutyOfLowTones,
  kDutyOfHighTones,
};

// Counted from the recording's first sample.
struct Span {
  double from_s = 0;
  double to_s = 0;
};

// When one point of a burst arrived, and the carrier's frequency then: the end of bit 40 in the
// first generation, and the middle of the burst in the second. The sigmas are standard deviations
// from the noise alone, with the receiver's clock and tuner taken to be right.
struct BurstArrival {
  double offset_s = 0;  // From the recording's first sample.
  double time_sigma_s = 0;
  std::optional<double> frequency_hz;  // If the centre is known.
  double frequency_sigma_hz = 0;
};

struct Signal {
  double offset_s = 0;  // From the recording's first sample to the transmission's start.
  double duration_s = 0;
  // Only complex samples give these, and the frequency only if their centre is known.
  std::optional<double> frequency_hz;
  std::optional<double> cn0_dbhz;
  bool inverted = false;  // The spectrum was mirrored, as when I and Q are swapped.
  // Every bit was clear, so a fault in the message is the beacon's and not the noise's.
  bool bits_certain = false;
  std::map<Quantity, Measured> measured;
  // For a homing signal: the span that was listened to, and the parts of it with the tone and,
  // from complex samples, with the carrier.
  Span listened;
  std::vector<Span> tone;
  std::vector<Span> carrier;
  // If no one burst could be read: how many were added up. The rest describes the latest.
  int combined_bursts = 0;
  // For a burst that was read by itself from complex samples.
  std::optional<BurstArrival> arrival;
  // How fast the receiver's oscillator runs, by a second-generation carrier. That may itself be
  // 3 ppm out.
  std::optional<double> tuner_error_ppm;
};

// The first-generation channels A to S (ETSI draft, table 2).
struct BeaconChannel {
  char letter;
  double centre_hz;
};
BeaconChannel NearestChannel(double frequency_hz);
// Nothing outside the channels, which are 3 kHz wide.
std::optional<char> ChannelLetter(double frequency_hz);

}  // namespace beaconwatch::radio
