#include "services/common/incidents/routing.h"

#include <algorithm>

#include "decoder/status_macros.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/lifecycle.h"

namespace beaconwatch {
namespace {

// Without a position, the best guess at whose waters it is in: those of its likeliest candidate or
// of a relay's sender, or those where it was when it was last closed.
const v1::Position* PlaceToRouteBy(const v1::Incident& incident) {
  if (incident.has_position()) return &incident.position();
  if (!incident.candidate_positions().empty()) return &incident.candidate_positions(0);
  if (HasFlag(incident, v1::FLAG_MAYDAY_RELAY) && incident.vessel().has_position())
    return &incident.vessel().position();
  return incident.has_previous_position() ? &incident.previous_position() : nullptr;
}

}  // namespace

absl::Status Routing::Add(const v1::Centre& centre) {
  ASSIGN_OR_RETURN(ServiceArea area, ServiceArea::FromGeoJson(centre.area_geojson()));
  centres_.push_back({centre, std::move(area)});
  return absl::OkStatus();
}

std::vector<std::string> Routing::CentresFor(const v1::Position* position,
                                             uint32_t country_code) const {
  std::vector<std::string> fitting;
  std::vector<std::string> fallback;
  for (const auto& [centre, area] : centres_) {
    const auto& codes = centre.country_codes();
    if (position != nullptr ? area.Contains(PlaceOf(*position))
                            : std::find(codes.begin(), codes.end(), country_code) != codes.end()) {
      fitting.push_back(centre.name());
    }
    if (centre.is_default()) fallback.push_back(centre.name());
  }
  return fitting.empty() ? fallback : fitting;
}

void Routing::Route(v1::IncidentRecord& record) const {
  v1::Incident& incident = *record.mutable_incident();
  std::vector<std::string> told = CentresFor(PlaceToRouteBy(incident), incident.country_code());
  if (std::any_of(centres_.begin(), centres_.end(),
                  [&](const Known& known) { return known.centre.name() == record.handed_to(); })) {
    told.insert(told.begin(), record.handed_to());
  }
  const bool had_centre = !incident.centre().empty();
  incident.set_centre(told.empty() ? "" : told.front());
  if (told.empty()) {
    for (const Known& known : centres_) told.push_back(known.centre.name());
  } else {
    const bool is_news = AddInformedCentre(incident, told.front());
    // While it was everyone's, any of them may have acknowledged it, and now only one can act.
    if (incident.has_acknowledged() &&
        (had_centre ? is_news : incident.informed_centres_size() > 1))
      ClearAcknowledgement(record);
  }
  // Where it began, in case it has left that area within one batch of observations.
  if (record.facts().has_first_position()) {
    for (std::string& name : CentresFor(&record.facts().first_position(), 0))
      told.push_back(std::move(name));
  }
  for (const v1::Position& candidate : incident.candidate_positions()) {
    for (std::string& name : CentresFor(&candidate, 0)) told.push_back(std::move(name));
  }
  for (const std::string& name : told) AddInformedCentre(incident, name);
}

}  // namespace beaconwatch
