// An incident in words, for messages to other systems. It has personal data only if the incident
// does.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/incident.pb.h"

namespace beaconwatch::formats {

// Whether the incident is itself a ship security alert, and not just flagged with its vessel's.
inline bool IsShipSecurityAlert(const v1::Incident& incident) {
  return incident.beacon_type() == v1::BEACON_TYPE_SHIP_SECURITY;
}

// "DISTRESS: EPIRB 1D65E7DA60FFBFF at 50°07.400'N 004°34.067'W (incident 7)".
std::string Headline(const v1::Incident& incident);

// The registered craft, the owner and the contacts: a line for each.
std::vector<std::string> WhomToCall(const v1::Incident& incident);

}  // namespace beaconwatch::formats
