#include "decoder/radio/sgb/receiver.h"

#include "decoder/radio/sgb/demodulator.h"
#include "decoder/radio/sgb/replica.h"

namespace beaconwatch::radio {
namespace {

// Enough to go back for a burst that ended just as one that has now been read began.
constexpr double kSgbHeldS = 2.2;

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

bool AreOneBurst(const CodeSighting& a, const CodeSighting& b) {
  return std::abs(a.first_chip - b.first_chip) <= 8 && a.self_test == b.self_test;
}

std::vector<SgbSearch::Plan> PlansFor(const SgbReceiver::Options& options) {
  if (!options.thorough) return {{8, 8, 0, options.reach_hz}};
  std::vector<SgbSearch::Plan> plans = {{SgbSearch::kMostDelays, 16, 0, options.reach_hz}};
  // Beyond this, a quick search that is tuned there hears more than the thorough one.
  constexpr double kFarHz = 30'000;
  if (options.reach_hz <= kFarHz) return plans;
  for (const double side : {-0.5, 0.5})
    plans.push_back({8, 0, side * (options.reach_hz + kFarHz), (options.reach_hz - kFarHz) / 2});
  return plans;
}

}  // namespace

SgbReceiver::SgbReceiver(double rate_hz, double tune_hz, Options options)
    : may_be_audio_(options.may_be_audio),
      channel_(rate_hz, tune_hz, kSpreadHz, 60'000),
      tape_(kSpreadHz),
      plans_(PlansFor(options)),
      untreated_(options.measure ? std::optional(tape_) : std::nullopt),
      next_(-tape_.IndexAt(0.1)) {}  // A recording may begin within the preamble.

void SgbReceiver::Search(bool last) {
  // A burst that is cut off much before its end cannot be read.
  const int64_t needed = last ? tape_.IndexAt(0.9) : SgbSearch::kReads;
  for (; next_ + needed <= tape_.end(); next_ += SgbSearch::kStarts) {
    if (may_be_audio_ && IsOneSound(tape_.Read(next_, SgbSearch::kReads))) continue;
    for (const CodeSighting& sighting : search_.Search(tape_, next_, plans_)) {
      const auto same = [&](const CodeSighting& other) { return AreOneBurst(sighting, other); };
      const auto better = [&](const CodeSighting& other) {
        return same(other) && other.power >= sighting.power;
      };
      if (std::ranges::any_of(read_, same) || std::ranges::any_of(sightings_, better)) continue;
      std::erase_if(sightings_, same);
      sightings_.push_back(sighting);
    }
  }
}

bool SgbReceiver::ReadSightings(bool last, Detections& found) {
  // From here on, a burst more than doubles the noise that the others see.
  constexpr double kLeastSubtractedDbhz = 48;
  for (auto at = sightings_.begin(); at != sightings_.end();) {
    const CodeSighting sighting = *at;
    if (!last && sighting.first_chip + tape_.IndexAt(kSgbAfterS) > tape_.end()) {
      ++at;
      continue;
    }
    at = sightings_.erase(at);
    std::optional<SgbBurst> burst =
        DemodulateSgb(tape_, sighting, untreated_ ? &*untreated_ : nullptr);
    if (!burst) continue;
    read_.push_back(sighting);
    found.push_back(burst->detection);
    if (burst->detection.signal.cn0_dbhz < kLeastSubtractedDbhz) continue;
    SubtractSgb(burst->detection, burst->shape, tape_);
    // What was sighted under it is sighted again, if it was more than an echo of its code.
    const int64_t from =
        std::max({sighting.first_chip - tape_.IndexAt(1),
                  tape_.end() - tape_.IndexAt(kSgbHeldS - kSgbBeforeS), -tape_.IndexAt(0.1)});
    std::erase_if(sightings_, [&](const CodeSighting& other) { return other.first_chip >= from; });
    next_ = std::min(next_, from);
    return true;
  }
  return false;
}

void SgbReceiver::Feed(std::span<const Sample> samples, bool last, Detections& found) {
  const Samples tuned = channel_.Feed(samples, last);
  if (untreated_) untreated_->Append(tuned);
  tape_.Append(excisor_.Feed(tuned, last));
  do {
    Search(last);
  } while (ReadSightings(last, found));
  const double held_from_s = tape_.end_s() - kSgbHeldS;
  tape_.ForgetBefore(held_from_s);
  if (untreated_) untreated_->ForgetBefore(held_from_s);
  std::erase_if(
      read_, [&](const CodeSighting& old) { return old.first_chip < tape_.IndexAt(held_from_s); });
}

}  // namespace beaconwatch::radio
