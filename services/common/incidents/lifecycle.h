// An incident's state machine, and officers' actions on it. Pure functions of their arguments.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "beaconwatch/v1/alerts.pb.h"
#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch {

using IncidentId = int64_t;
inline IncidentId IdOf(const v1::IncidentRecord& record) {
  return std::stoll(record.incident().id());
}

// A record to be stored.
struct IncidentChange {
  v1::IncidentRecord record;
  std::set<std::string> old_keys;  // As stored before; empty for a new incident.
  std::optional<v1::Event> event;  // Nothing if subscribers need not be told.
  bool is_new = false;

  // For the metrics.
  std::optional<absl::Time> arrived;  // At ingest, of the first observation that caused it.
  std::vector<v1::Flag> raised;
  std::vector<std::string> new_faults;  // The ids of their checks.
  bool first_location_error = false;
};

// Sets `state` and `etag` from the rest of the record.
void SetStateAndEtag(v1::IncidentRecord& record);

// Takes away an acknowledgement, or a closing as well, so that the incident alerts again.
void ClearAcknowledgement(v1::IncidentRecord& record);
void ClearClosure(v1::IncidentRecord& record);
// Call before a new alert clears the closure: keeps the position so far as the previous alert's.
void KeepAsPreviousAlert(v1::IncidentRecord& record);

// Puts a centre among those told. Returns whether it is new there.
bool AddInformedCentre(v1::Incident& incident, const std::string& centre);

// Whether the record can change without a new observation.
bool IsUnderReview(const v1::IncidentRecord& record);

// The two ends of any action. The entry's text is `what` and then the officer's note.
absl::Status CheckEditable(const v1::Incident& incident, const std::string& etag,
                           bool even_if_closed = false);
absl::StatusOr<v1::Event> RecordAction(v1::Event::Type type, const v1::Signature& by,
                                       const std::string& what, const std::string& note,
                                       v1::IncidentRecord& record);

// Each checks the etag and the request, changes the record, and returns the timeline's entry.
absl::StatusOr<v1::Event> Act(const v1::AcknowledgeIncidentRequest& request,
                              const v1::Signature& by, v1::IncidentRecord& record);
absl::StatusOr<v1::Event> Act(const v1::NoteIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record);
absl::StatusOr<v1::Event> Act(const v1::HandOverIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record);
absl::StatusOr<v1::Event> Act(const v1::CloseIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record);

}  // namespace beaconwatch
