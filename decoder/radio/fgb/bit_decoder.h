// From the biphase-L waveform of a first-generation burst to a frame (T.001 2.2, 2.3.5).
#pragma once

#include <array>
#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

inline constexpr double kBitS = 1.0 / 400;
inline constexpr double kCarrierS = 0.160;
inline constexpr double kDeviationRad = 1.1;
inline constexpr int kSyncBits = 24;
inline constexpr int kShortBits = 112;
inline constexpr int kLongBits = 144;

// A waveform that follows the carrier's phase, to be integrated between any two times.
class Biphase {
 public:
  // The first value is at time zero.
  Biphase(std::span<const float> values, double rate_hz);
  // The part at right angles to a carrier whose phase is zero.
  static Biphase OfQuadrature(std::span<const Sample> samples, double rate_hz);

  // The first half of a bit less the second, which is above zero for a one (figure 2.5).
  double Bit(double start_s, double bit_s) const {
    return 2 * Until(start_s + bit_s / 2) - Until(start_s) - Until(start_s + bit_s);
  }
  double Sum(double from_s, double to_s) const { return Until(to_s) - Until(from_s); }

 private:
  double Until(double time_s) const;

  double rate_hz_;
  std::vector<double> sums_;
};

enum class Noise {
  kGaussian,
  kClicks,  // That of a discriminator, in which a large value is no surer than a middling one.
};

struct SoftBits {
  double start_s = 0;  // Of bit 1.
  double bit_s = kBitS;
  int sense = 1;      // -1 if the waveform is upside down.
  double level = 0;   // A bit's mean value.
  double snr = 0;     // Of a bit's value, as a ratio of powers.
  double margin = 0;  // The log odds that `start_s` is not whole bits out.
  std::array<float, kLongBits> likelihoods{};
};

// How well 24 values match a sync, with either sign: their sum with the signs of the better one.
double SyncCorrelation(std::span<const float, kSyncBits> values);

// Doubt means distress: a self-test is claimed only at high odds, and lower odds give a pattern
// that is neither, which the decoder flags.
uint64_t LikeliestSync(std::span<const float> likelihoods);

// Finds a sync that starts between two times, follows the bit rate, and weighs each bit.
std::optional<SoftBits> ReadSoftBits(const Biphase& waveform, double from_s, double to_s,
                                     Noise noise);

// The frame, with its length and bit rate, if its first protected field can be trusted. It has no
// tail if the second cannot. `origin_s` is the time in the recording of the waveform's start.
std::optional<Detection> TrustedFrame(const SoftBits& bits, double origin_s);

// Whether it is a long message whose second field could not be trusted.
inline bool LacksTail(const Detection& detection) {
  const auto* frame = std::get_if<fgb::Frame>(&detection.what);
  return frame != nullptr && frame->bits.Get(25) && !frame->has_tail;
}

}  // namespace beaconwatch::radio
