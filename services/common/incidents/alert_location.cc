#include "services/common/incidents/alert_location.h"

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"

namespace beaconwatch {

std::optional<AlertLocation> AlertLocation::Of(const v1::IncidentRecord& record) {
  constexpr double kCoarsestM = 6000;  // Takes in a user-location position, and a station's.
  const v1::Incident& incident = record.incident();
  if (incident.mode() != v1::MODE_DISTRESS || incident.state() >= v1::STATE_CANCELLED ||
      !incident.has_position() || incident.position().uncertainty_m() > kCoarsestM ||
      incident.position().source() == v1::SOURCE_RECEIVER || !record.facts().tracked())
    return std::nullopt;
  const bool may_have_ais = incident.beacon_type() == v1::BEACON_TYPE_EPIRB ||
                            incident.beacon_type() == v1::BEACON_TYPE_PLB ||
                            incident.beacon_type() == v1::BEACON_TYPE_UNSPECIFIED;
  const Half half = !may_have_ais || incident.hex_id().empty() == incident.self_id().empty()
                        ? kWhole
                    : incident.hex_id().empty() ? kOnlyAis
                                                : kOnly406;
  return AlertLocation{IdOf(record), PlaceOf(incident.position()),
                       TimeOf(incident.first_heard_time()), TimeOf(incident.last_heard_time()),
                       half};
}

}  // namespace beaconwatch
