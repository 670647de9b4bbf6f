#include "services/common/incidents/lifecycle.h"

#include <fmt/core.h>

#include <algorithm>

#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/api/messages.h"

namespace beaconwatch {
namespace {

constexpr size_t kMaxNoteBytes = 4000;

v1::State StateOf(const v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  if (incident.has_closed() || !incident.merged_into().empty()) return v1::STATE_CLOSED;
  if (record.facts().cancelled()) return v1::STATE_CANCELLED;
  if (record.silent()) return v1::STATE_SILENT;
  return incident.has_acknowledged() ? v1::STATE_ACKNOWLEDGED : v1::STATE_OPEN;
}

absl::StatusOr<v1::FalseAlertReport> ReportOn(const v1::Incident& incident,
                                              const v1::CloseIncidentRequest& request) {
  v1::FalseAlertReport report;
  ASSIGN_OR_RETURN(*report.mutable_cause(), TidyText(request.cause(), kMaxNoteBytes));
  if (report.cause().empty())
    return absl::InvalidArgumentError(
        "a false alert needs its cause, even if that is \"not known\"");
  report.set_hex_id(incident.hex_id());
  *report.mutable_start_time() = incident.first_heard_time();
  report.set_duration_s(absl::ToInt64Seconds(TimeOf(incident.last_heard_time()) -
                                             TimeOf(incident.first_heard_time())));
  if (request.has_switch_off_position()) {
    if (!IsUsable(request.switch_off_position()))
      return absl::InvalidArgumentError("the position at switch-off is out of range");
    *report.mutable_switch_off_position() =
        ToProto(PlaceOf(request.switch_off_position()), v1::SOURCE_UNSPECIFIED,
                TimeOf(incident.last_heard_time()));
  } else if (incident.has_position()) {
    *report.mutable_switch_off_position() = incident.position();
  }
  return report;
}

}  // namespace

absl::Status CheckEditable(const v1::Incident& incident, const std::string& etag,
                           bool even_if_closed) {
  if (!incident.merged_into().empty()) {
    return absl::FailedPreconditionError(fmt::format("incident {} has merged into incident {}",
                                                     incident.id(), incident.merged_into()));
  }
  if (!etag.empty() && etag != incident.etag()) {
    return absl::AbortedError(
        fmt::format("incident {} has changed since you read it: its etag is now {}", incident.id(),
                    incident.etag()));
  }
  if (incident.has_closed() && !even_if_closed) {
    return absl::FailedPreconditionError(
        fmt::format("incident {} was closed by {}", incident.id(), incident.closed().actor()));
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Event> RecordAction(v1::Event::Type type, const v1::Signature& by,
                                       const std::string& what, const std::string& note,
                                       v1::IncidentRecord& record) {
  ASSIGN_OR_RETURN(const std::string tidy, TidyText(note, kMaxNoteBytes));
  if (what.empty() && tidy.empty()) return absl::InvalidArgumentError("the note is empty");
  record.set_edit_count(record.edit_count() + 1);
  SetStateAndEtag(record);
  v1::Event event;
  event.set_type(type);
  *event.mutable_time() = by.time();
  event.set_actor(by.actor());
  event.set_text(what + (what.empty() || tidy.empty() ? "" : " ") + tidy);
  return event;
}

void SetStateAndEtag(v1::IncidentRecord& record) {
  record.mutable_incident()->set_state(StateOf(record));
  record.mutable_incident()->set_etag(std::to_string(record.edit_count() + 1));
}

void ClearAcknowledgement(v1::IncidentRecord& record) {
  record.mutable_incident()->clear_acknowledged();
  record.clear_acknowledged_through();
  record.set_edit_count(record.edit_count() + 1);
}

void ClearClosure(v1::IncidentRecord& record) {
  ClearAcknowledgement(record);
  record.clear_closed_through();
  record.mutable_incident()->clear_closed();
  record.mutable_incident()->clear_outcome();
  record.mutable_incident()->clear_false_alert_report();
}

void KeepAsPreviousAlert(v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  if (incident.has_position()) *incident.mutable_previous_position() = incident.position();
  *record.mutable_previous_alert_through() = incident.last_heard_time();
  *record.mutable_previous_closing_time() = incident.closed().time();
  record.mutable_alarm_history()->Clear();
  record.clear_overboard_report();
  auto& corrections = *incident.mutable_corrections();
  corrections.erase(std::remove_if(corrections.begin(), corrections.end(),
                                   [](const v1::Correction& each) {
                                     return each.has_entered_position() ||
                                            each.has_rejected_position();
                                   }),
                    corrections.end());
}

bool AddInformedCentre(v1::Incident& incident, const std::string& centre) {
  auto& informed = *incident.mutable_informed_centres();
  if (std::find(informed.begin(), informed.end(), centre) != informed.end()) return false;
  informed.Add(std::string(centre));
  std::sort(informed.begin(), informed.end());
  return true;
}

bool IsUnderReview(const v1::IncidentRecord& record) {
  return record.incident().state() != v1::STATE_CLOSED && (record.delivered() || !record.silent());
}

absl::StatusOr<v1::Event> Act(const v1::AcknowledgeIncidentRequest& request,
                              const v1::Signature& by, v1::IncidentRecord& record) {
  RETURN_IF_ERROR(CheckEditable(record.incident(), request.etag()));
  *record.mutable_incident()->mutable_acknowledged() = by;
  record.mutable_incident()->clear_alarm_reason();
  *record.mutable_acknowledged_through() = record.facts().last_alert_time();
  return RecordAction(v1::Event::TYPE_ACKNOWLEDGED, by, "Acknowledged.", "", record);
}

absl::StatusOr<v1::Event> Act(const v1::NoteIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record) {
  RETURN_IF_ERROR(CheckEditable(record.incident(), request.etag(), /*even_if_closed=*/true));
  return RecordAction(v1::Event::TYPE_NOTED, by, "", request.note(), record);
}

absl::StatusOr<v1::Event> Act(const v1::HandOverIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record) {
  RETURN_IF_ERROR(CheckEditable(record.incident(), request.etag()));
  record.set_handed_to(request.centre());
  record.mutable_incident()->set_centre(request.centre());
  AddInformedCentre(*record.mutable_incident(), request.centre());
  ClearAcknowledgement(record);
  return RecordAction(v1::Event::TYPE_HANDED_OVER, by,
                      fmt::format("Handed over to {}.", request.centre()), request.note(), record);
}

absl::StatusOr<v1::Event> Act(const v1::CloseIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  RETURN_IF_ERROR(CheckEditable(incident, request.etag()));
  std::string what;
  if (request.outcome() == v1::OUTCOME_FALSE_ALERT) {
    ASSIGN_OR_RETURN(*incident.mutable_false_alert_report(), ReportOn(incident, request));
    record.set_was_false_alert(true);
    what =
        fmt::format("Closed as a false alert (cause: {}).", incident.false_alert_report().cause());
  } else if (request.outcome() != v1::OUTCOME_RESCUED && request.outcome() != v1::OUTCOME_UNKNOWN) {
    return absl::InvalidArgumentError("give an outcome: rescued, false alert or unknown");
  } else if (!request.cause().empty() || request.has_switch_off_position()) {
    return absl::InvalidArgumentError(
        "a cause and a position at switch-off are for a false alert; use the note");
  } else {
    what = fmt::format("Closed as {}.", WordFor(request.outcome()));
  }
  incident.set_outcome(request.outcome());
  incident.clear_alarm_reason();
  *incident.mutable_closed() = by;
  *record.mutable_closed_through() = record.facts().last_alert_time();
  return RecordAction(v1::Event::TYPE_CLOSED, by, what, request.note(), record);
}

}  // namespace beaconwatch
