#include "decoder/radio/sgb/receiver.h"

#include "decoder/radio/sgb/demodulator.h"

namespace beaconwatch::radio {
namespace {

// I and Q are alike in power and unrelated, so the samples' squares cancel. Those of a sound that
// is on one channel or on both all point one way.
bool IsOneSound(const Samples& samples) {
  std::complex<double> squares;
  double power = 0;
  for (const std::complex<double> sample : samples) {
    squares += sample * sample;
    power += std::norm(sample);
  }
  return std::abs(squares) >= 0.8 * power;
}

}  // namespace

SgbReceiver::SgbReceiver(double rate_hz, double tune_hz, Options options)
    : may_be_audio_(options.may_be_audio),
      channel_(rate_hz, tune_hz, kSpreadHz, 60'000),
      tape_(kSpreadHz),
      search_(options.thorough),
      untreated_(options.measure ? std::optional(tape_) : std::nullopt),
      next_(-tape_.IndexAt(0.1)) {}  // A recording may begin within the preamble.

void SgbReceiver::Feed(std::span<const Sample> samples, bool last, Detections& found) {
  const Samples tuned = channel_.Feed(samples, last);
  if (untreated_) untreated_->Append(tuned);
  tape_.Append(excisor_.Feed(tuned, last));
  // A burst that is cut off much before its end cannot be read.
  const int64_t needed = last ? tape_.IndexAt(0.9) : SgbSearch::kReads;
  for (; next_ + needed <= tape_.end(); next_ += SgbSearch::kStarts) {
    if (may_be_audio_ && IsOneSound(tape_.Read(next_, SgbSearch::kReads))) continue;
    for (const CodeSighting& sighting : search_.Search(tape_, next_)) {
      const bool known = std::any_of(sightings_.begin(), sightings_.end(), [&](const auto& other) {
        return std::abs(other.first_chip - sighting.first_chip) <= 8 &&
               other.self_test == sighting.self_test && other.strength >= sighting.strength;
      });
      if (!known) sightings_.push_back(sighting);
    }
  }
  std::erase_if(sightings_, [&](const CodeSighting& sighting) {
    if (!last && sighting.first_chip + tape_.IndexAt(kSgbAfterS) > tape_.end()) return false;
    if (auto burst = DemodulateSgb(tape_, sighting, untreated_ ? &*untreated_ : nullptr))
      found.push_back(*std::move(burst));
    return true;
  });
  tape_.ForgetBefore(tape_.end_s() - kSgbAfterS - kSgbBeforeS);
  if (untreated_) untreated_->ForgetBefore(tape_.end_s() - kSgbAfterS - kSgbBeforeS);
}

}  // namespace beaconwatch::radio
