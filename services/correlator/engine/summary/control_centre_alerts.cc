#include "services/correlator/engine/summary/control_centre_alerts.h"

#include <fmt/core.h>

#include "decoder/country.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"

namespace beaconwatch::engine {
namespace {

void CompleteIdentity(const Observation& observation, v1::Incident& incident) {
  const ControlCentreReport& report = *observation.control_centre();
  if (incident.beacon_type() == v1::BEACON_TYPE_UNSPECIFIED ||
      observation.type == v1::BEACON_TYPE_SHIP_SECURITY)
    incident.set_beacon_type(observation.type);
  if (!incident.has_country_code() && report.country_code) {
    incident.set_country_code(*report.country_code);
    incident.set_country(std::string(CountryName(static_cast<int>(*report.country_code))));
  }
  const absl::Time first = TimeOf(report.alert.first_detected_time());
  if (report.alert.has_first_detected_time() && first < TimeOf(incident.first_heard_time()))
    *incident.mutable_first_heard_time() = report.alert.first_detected_time();
}

}  // namespace

void SummariseControlCentreAlerts(ObservationSpan observations, ObservationSpan present,
                                  v1::Incident& incident, v1::Facts& facts) {
  for (const Observation* observation : observations) {
    if (observation->control_centre() != nullptr) CompleteIdentity(*observation, incident);
  }
  // Its times are true, so silence goes by the service's own clock.
  if (observations.back()->control_centre() != nullptr) facts.clear_last_receiver();
  const ControlCentreReport* latest = nullptr;
  const std::string* emergency = nullptr;
  for (const Observation* observation : present) {
    if (observation->control_centre() == nullptr) continue;
    latest = observation->control_centre();
    if (!observation->extras().emergency.empty()) emergency = &observation->extras().emergency;
  }
  if (latest == nullptr) return;
  *incident.mutable_control_centre_alert() = latest->alert;
  incident.set_control_centre_text(latest->text);
  facts.set_unnamed_alert(latest->unnamed);
  if (!latest->unnamed.empty()) incident.set_text(latest->text);
  facts.mutable_flags()->Add(latest->flags.begin(), latest->flags.end());
  if (latest->alert.uncorroborated() && observations.size() == 1) {
    *facts.add_flags() = MakeFlag(
        v1::FLAG_SINGLE_BURST,
        "The control centre calls it uncorroborated: one satellite heard one burst, so the Hex ID "
        "and position may be wrong. A sinking or a crash can leave no more.");
  }
  if (emergency == nullptr) return;
  facts.add_words(*emergency);
  *facts.add_flags() =
      MakeFlag(v1::FLAG_EMERGENCY_CODE,
               fmt::format("The control centre gives an emergency code: {}.", *emergency));
}

}  // namespace beaconwatch::engine
