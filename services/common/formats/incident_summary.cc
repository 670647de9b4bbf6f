#include "services/common/formats/incident_summary.h"

#include <fmt/core.h>

#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"

namespace beaconwatch::formats {
namespace {

std::string StandingInCapitals(const v1::Incident& incident) {
  if (!incident.merged_into().empty()) return "MERGED into incident " + incident.merged_into();
  if (incident.has_closed()) return "CLOSED";
  return Join(
      {HasFlag(incident, v1::FLAG_DRILL) ? "DRILL" : "", incident.urgent() ? "URGENT" : "",
       incident.state() == v1::STATE_CANCELLED ? "CANCELLED" : "", ModeInCapitals(incident.mode())},
      " ");
}

}  // namespace

std::string Headline(const v1::Incident& incident) {
  const std::string identity = !incident.hex_id().empty()    ? incident.hex_id()
                               : !incident.self_id().empty() ? incident.self_id()
                                                             : IfAny("MMSI ", incident.mmsi());
  const std::string where =
      incident.has_position() && incident.position().source() != v1::SOURCE_RECEIVER
          ? " at " + FormatDegreesMinutes(PlaceOf(incident.position()))
      : incident.candidate_positions().empty()
          ? ", position not known"
          : ", " + FormatCount(incident.candidate_positions_size(), "possible position");
  return OnOneLine(
      fmt::format("{}: {}{} (incident {}){}", StandingInCapitals(incident),
                  Join({KindOf(incident), identity}, " "), where, incident.id(),
                  HasFlag(incident, v1::FLAG_SHIP_SECURITY) ? ". DO NOT CALL THE VESSEL" : ""));
}

std::vector<std::string> WhomToCall(const v1::Incident& incident) {
  const v1::Registration& registration = incident.registration();
  std::vector<std::string> lines = {
      IfAny("Registered to ",
            Join({registration.vessel_name(), IfAny("MMSI ", registration.mmsi()),
                  IfAny("call sign ", registration.call_sign()), registration.aircraft_marking()})),
      IfAny("Owner ", Join({registration.owner_name(), OwnersPhones(registration)}))};
  for (const v1::Contact& contact : registration.contacts())
    lines.push_back(IfAny("Contact ", Join({contact.name(), PhonesOf(contact)})));
  std::erase(lines, "");
  return lines;
}

}  // namespace beaconwatch::formats
