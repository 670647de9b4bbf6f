#include "decoder/radio/dsp/arrival.h"

#include <cmath>
#include <numeric>

namespace beaconwatch::radio {

std::optional<BurstArrival> ArrivalOf(double offset_s, const Regression& lateness,
                                      double frequency_hz, BareCarrier carrier) {
  Samples& samples = carrier.samples;
  const Chirp chirp = FitChirp(samples, carrier.first_s, carrier.step_s, 4, 8);
  RemoveChirp(samples, carrier.first_s, carrier.step_s, chirp);
  const Sample sum = std::accumulate(samples.begin(), samples.end(), Sample());
  Regression cycles;
  for (size_t i = 0; i < samples.size(); ++i) {
    const double time_s = carrier.first_s + static_cast<double>(i) * carrier.step_s;
    cycles.Add({time_s, time_s * time_s, 1}, std::arg(samples[i] * std::conj(sum)) / kTwoPi);
  }
  const auto time = lateness.Solve();
  const auto frequency = cycles.Solve();
  if (!time || !frequency) return std::nullopt;
  // The filters round each sample's time, which averaging does not wholly undo.
  constexpr double kLeastSigmaS = 2e-9;
  constexpr double kLeastSigmaHz = 1e-4;
  const BurstArrival arrival = {offset_s + time->front().value,
                                std::hypot(time->front().error / 3, kLeastSigmaS),
                                frequency_hz + chirp.frequency_hz + frequency->front().value,
                                std::hypot(frequency->front().error / 3, kLeastSigmaHz)};
  if (!std::isfinite(arrival.offset_s + arrival.time_sigma_s + arrival.frequency_sigma_hz))
    return std::nullopt;
  return arrival;
}

}  // namespace beaconwatch::radio
