#include "services/correlator/engine/grouping/bearing_crossing.h"

#include <algorithm>
#include <cmath>

#include "decoder/log/homing_report.h"
#include "services/common/api/messages.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

const v1::HomingSignal& SignalIn(const Observation* report) { return *report->extras().homing; }

bool SweepAlike(const v1::HomingSignal& a, const v1::HomingSignal& b) {
  constexpr double kRateTolerance = 0.15;
  return !a.has_sweep_rate_hz() || !b.has_sweep_rate_hz() ||
         std::abs(a.sweep_rate_hz() - b.sweep_rate_hz()) <= kRateTolerance * a.sweep_rate_hz();
}

// `slack_m` is how far the place itself may be out.
bool PointsAt(const v1::HomingSignal& signal, const Position& place, double slack_m) {
  constexpr double kDegreesPerRadian = 57.3;
  const Position site = PlaceOf(signal.receiver_position());
  const auto [range_m, bearing_deg] = LegBetween(site, place);
  const double sigma_deg =
      signal.has_bearing_sigma_deg() ? signal.bearing_sigma_deg() : kUsualBearingSigmaDeg;
  return range_m <= site.uncertainty_m + slack_m &&
         std::abs(std::remainder(bearing_deg - signal.bearing_deg(), 360)) <=
             3 * sigma_deg + std::min(kDegreesPerRadian * slack_m / range_m, 30.0);
}

// Tries places along the first one's bearing.
bool AllPointAlong(const v1::HomingSignal& first, ObservationSpan reports) {
  constexpr int kPlaces = 40;
  const Position site = PlaceOf(first.receiver_position());
  const double step_m = site.uncertainty_m / kPlaces;
  for (int step = 1; step <= kPlaces; ++step) {
    const Position place = Travel(site, first.bearing_deg(), step * step_m);
    if (std::ranges::all_of(reports, [&](const Observation* report) {
          return PointsAt(SignalIn(report), place, step_m);
        }))
      return true;
  }
  return false;
}

}  // namespace

bool BearingsCross(ObservationSpan reports) {
  const v1::HomingSignal& first = SignalIn(reports.front());
  const Position first_site = PlaceOf(first.receiver_position());
  for (const Observation* report : reports) {
    const v1::HomingSignal& signal = SignalIn(report);
    const Position site = PlaceOf(signal.receiver_position());
    if (!signal.has_bearing_deg() || !signal.has_receiver_position() ||
        !SweepAlike(first, signal) ||
        RoughDistanceM(first_site, site) > first_site.uncertainty_m + site.uncertainty_m)
      return false;
  }
  return std::ranges::any_of(
      reports, [&](const Observation* report) { return AllPointAlong(SignalIn(report), reports); });
}

}  // namespace beaconwatch::engine
