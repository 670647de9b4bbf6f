#include "services/alerts/centre_authorization.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/time/clock.h"
#include "services/common/incidents/personal_data.h"
#include "services/common/incidents/position_age.h"

namespace beaconwatch::alerts {

absl::StatusOr<std::string> CentreToShow(const v1::Token& token, const std::string& asked) {
  if (token.role() != v1::ROLE_CENTRE) return asked;
  if (asked.empty() || asked == token.centre()) return token.centre();
  return absl::PermissionDeniedError("the token is for the centre " + token.centre() + " alone");
}

absl::Status CheckMayRead(const v1::Token& token, const v1::Incident& incident) {
  const auto& told = incident.informed_centres();
  if (std::find(told.begin(), told.end(), token.centre()) != told.end()) return absl::OkStatus();
  return CheckMayAct(token, incident);
}

absl::Status CheckMayAct(const v1::Token& token, const v1::Incident& incident) {
  if (token.role() != v1::ROLE_CENTRE || incident.centre().empty() ||
      incident.centre() == token.centre()) {
    return absl::OkStatus();
  }
  return absl::PermissionDeniedError(fmt::format("incident {} is in the charge of {}, not of {}",
                                                 incident.id(), incident.centre(), token.centre()));
}

v1::Incident ShownTo(const v1::Token& token, v1::IncidentRecord record) {
  v1::Incident& incident = *record.mutable_incident();
  if (token.role() == v1::ROLE_CENTRE &&
      (!record.delivered() || !CheckMayRead(token, incident).ok())) {
    ClearPersonalData(incident);
  }
  AgePosition(absl::Now(), incident);
  return std::move(incident);
}

}  // namespace beaconwatch::alerts
