// Reading incidents, their timelines and their observations.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/access.pb.h"
#include "beaconwatch/v1/alerts.pb.h"
#include "services/common/incidents/incident_table.h"

namespace beaconwatch::alerts {

// NOT_FOUND for anything that is not an incident's id. Fails too if the token may not read it.
absl::StatusOr<v1::IncidentRecord> LoadIncident(sql::Transaction& transaction,
                                                const v1::Token& token, const std::string& id);

std::vector<v1::Event> TimelineOf(sql::Transaction& transaction, IncidentId id);

absl::Status ListIncidents(sql::Transaction& transaction, const v1::Token& token,
                           const v1::ListIncidentsRequest& request,
                           v1::ListIncidentsResponse& response);
absl::Status ListObservations(sql::Transaction& transaction, const v1::Token& token,
                              const v1::ListObservationsRequest& request,
                              v1::ListObservationsResponse& response);

// Notes, in the registry's log, that the actor was shown the registrations in these incidents.
void LogPersonalData(sql::Transaction& transaction, const std::string& actor,
                     const std::string& method, const std::vector<const v1::Incident*>& incidents);

}  // namespace beaconwatch::alerts
