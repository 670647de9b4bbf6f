#include "services/common/incidents/position_age.h"

#include <algorithm>
#include <cmath>

#include "decoder/position.h"
#include "proto/support/timestamps.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch {
namespace {

constexpr double kHalfWayRoundM = 20'004'000;

// A clock that is a little fast dates a fix in the future.
double AgeS(const v1::Incident& incident, absl::Time time) {
  return std::max(0.0, absl::ToDoubleSeconds(time - TimeOf(incident.position().time())));
}

// What was stored before schema 6 has no radius or growth, and gets the default settings'.
double GrowthMps(const v1::Incident& incident) {
  if (incident.has_search_growth_mps()) return incident.search_growth_mps();
  const double speed_kn = incident.beacon_type() == v1::BEACON_TYPE_ELT_DT
                              ? Rules().aircraft_speed_kn
                              : Rules().drift_speed_kn;
  return std::max(speed_kn, incident.drift().speed_kn()) * kMetresPerSecondPerKnot;
}

double RadiusAtFixM(const v1::Incident& incident) {
  if (incident.has_search_radius_m()) return incident.search_radius_m();
  const v1::Position& position = incident.position();
  const double unknown_s = position.last_known() ? absl::ToDoubleSeconds(Rules().lost_fix_age) : 0;
  return position.uncertainty_m() + GrowthMps(incident) * unknown_s;
}

}  // namespace

double SearchRadiusM(const v1::Incident& incident, absl::Time time) {
  return std::min(kHalfWayRoundM,
                  std::ceil(RadiusAtFixM(incident) + GrowthMps(incident) * AgeS(incident, time)));
}

void AgePosition(absl::Time now, v1::Incident& incident) {
  if (!incident.has_position()) return;
  incident.set_search_radius_m(SearchRadiusM(incident, now));
  incident.set_search_growth_mps(GrowthMps(incident));
  incident.set_position_age_s(std::round(AgeS(incident, now)));
}

}  // namespace beaconwatch
