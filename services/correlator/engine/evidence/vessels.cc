#include "services/correlator/engine/evidence/vessels.h"

#include <algorithm>
#include <cmath>

#include "proto/support/timestamps.h"
#include "registry/validation.h"
#include "services/common/api/messages.h"
#include "services/common/api/vessels.h"
#include "services/common/incidents/corrections.h"
#include "services/correlator/engine/evidence/evidence.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

void SetRangeAndBearing(const v1::Incident& incident, v1::VesselReport& vessel) {
  if (!incident.has_position() || !vessel.has_position()) return;
  const Leg leg = LegBetween(PlaceOf(incident.position()), PlaceOf(vessel.position()));
  vessel.set_range_m(std::round(leg.distance_m));
  vessel.set_bearing_deg(std::fmod(std::round(leg.bearing_deg), 360));
}

// The person stays where the ship was when it said so, and the ship sails on. Only its latest
// report can be had, so the record keeps the one that was nearest to that moment.
void PlaceManOverboard(const v1::VesselReport& latest, const Rules& rules,
                       v1::IncidentRecord& record) {
  const absl::Time fell = TimeOf(record.facts().overboard_time());
  const auto remoteness = [&](const v1::VesselReport& report) {
    return absl::AbsDuration(TimeOf(report.position().time()) - fell);
  };
  if (remoteness(latest) < remoteness(record.overboard_report()))
    *record.mutable_overboard_report() = latest;
  const v1::VesselReport& report = record.overboard_report();
  if (remoteness(report) > rules.related_within) return;
  Position place = PlaceOf(report.position());
  place.uncertainty_m +=
      std::ceil(RunM(std::max(report.speed_kn(), rules.drift_speed_kn), remoteness(report)));
  v1::Incident& incident = *record.mutable_incident();
  *incident.mutable_position() = ToProto(place, v1::SOURCE_AIS, fell);
  SetSearchRadius(place.uncertainty_m, rules.drift_speed_kn, incident);
}

void PlaceOwnAlert(const v1::VesselReport& vessel, const Rules& rules, v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  if (!vessel.has_position() || HasFlag(record.facts(), v1::FLAG_MAYDAY_RELAY)) return;
  if (record.facts().has_overboard_time()) return PlaceManOverboard(vessel, rules, record);
  const absl::Time reported = TimeOf(vessel.position().time());
  const absl::Time began =
      TimeOf(record.has_previous_alert_through() ? incident.last_heard_time()
                                                 : incident.first_heard_time());
  if (began - reported > rules.related_within && !incident.has_position()) return;
  *incident.mutable_position() = vessel.position();
  SetSearchRadius(vessel.position().uncertainty_m(),
                  std::max(vessel.speed_kn(), rules.drift_speed_kn), incident);
}

// Leaves those that may be among the `count` nearest. That spares the exact ranges, which are slow.
void DropTheFurthest(const Position& place, size_t count, std::vector<v1::VesselReport>& vessels) {
  if (vessels.size() <= count) return;
  const auto rough_m = [&](const v1::VesselReport& vessel) {
    return RoughDistanceM(place, PlaceOf(vessel.position()));
  };
  std::vector<double> ranges_m;
  std::transform(vessels.begin(), vessels.end(), std::back_inserter(ranges_m), rough_m);
  std::sort(ranges_m.begin(), ranges_m.end());
  const double most_m = 1.02 * ranges_m[std::max<size_t>(count, 1) - 1] + 1;
  std::erase_if(vessels, [&](const v1::VesselReport& vessel) { return rough_m(vessel) > most_m; });
}

}  // namespace

std::vector<std::string> PossibleMmsis(const v1::Incident& incident) {
  std::vector<std::string> mmsis = registry::MmsisOf(incident.registration());
  if (!incident.mmsi().empty()) mmsis.insert(mmsis.begin(), incident.mmsi());
  return mmsis;
}

void SetOwnVessel(const std::map<std::string, v1::VesselReport>& vessels, const Rules& rules,
                  v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  incident.clear_vessel();
  for (const std::string& mmsi : PossibleMmsis(incident)) {
    const auto found = vessels.find(mmsi);
    if (found == vessels.end()) continue;
    *incident.mutable_vessel() = found->second;
    if (IsFromVessel(incident) && EnteredPositionOf(incident) == nullptr) {
      PlaceOwnAlert(found->second, rules, record);
      if (incident.has_position() && IsRejected(incident, incident.position()))
        incident.clear_position();
    }
    SetRangeAndBearing(incident, *incident.mutable_vessel());
    return;
  }
}

void SetHelpers(std::vector<v1::VesselReport> candidates, const Rules& rules,
                v1::Incident& incident) {
  incident.clear_nearby_vessels();
  std::erase_if(candidates, [&](const v1::VesselReport& vessel) {
    return vessel.mmsi() == incident.vessel().mmsi() ||
           vessel.navigational_status() == kStatusNotUnderCommand ||
           vessel.navigational_status() == ais::kStatusActive;
  });
  DropTheFurthest(PlaceOf(incident.position()), rules.nearby_count, candidates);
  for (v1::VesselReport& vessel : candidates) SetRangeAndBearing(incident, vessel);
  std::sort(candidates.begin(), candidates.end(), [](const auto& a, const auto& b) {
    return a.range_m() != b.range_m() ? a.range_m() < b.range_m() : a.mmsi() < b.mmsi();
  });
  for (v1::VesselReport& vessel : candidates) {
    if (vessel.range_m() > rules.nearby_range_m ||
        incident.nearby_vessels_size() == rules.nearby_count)
      break;
    *incident.add_nearby_vessels() = std::move(vessel);
  }
}

}  // namespace beaconwatch::engine
