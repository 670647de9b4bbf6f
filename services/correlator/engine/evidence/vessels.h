// Puts vessels into an incident: its own, and those that could help.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

// Of the incident's own vessel; the coded one first.
std::vector<std::string> PossibleMmsis(const v1::Incident& incident);

// Sets `vessel`, and places an alert that the vessel sent itself, since a text has no position.
void SetOwnVessel(const std::map<std::string, v1::VesselReport>& vessels, const Rules& rules,
                  v1::IncidentRecord& record);

// Sets `nearby_vessels` from the candidates, none of which is in distress.
void SetHelpers(std::vector<v1::VesselReport> candidates, const Rules& rules,
                v1::Incident& incident);

}  // namespace beaconwatch::engine
