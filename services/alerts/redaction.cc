#include "services/alerts/redaction.h"

#include <fmt/core.h>

#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/alerts/queries.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::alerts {
namespace {

bool Redact(const std::string& passage, std::string& text) {
  return absl::StrReplaceAll({{passage, "[redacted]"}}, &text) > 0;
}

// An incident holds officers' words in these two places.
bool Redact(const std::string& passage, v1::Incident& incident) {
  bool found = incident.has_false_alert_report() &&
               Redact(passage, *incident.mutable_false_alert_report()->mutable_cause());
  for (v1::Correction& correction : *incident.mutable_corrections())
    found |= Redact(passage, *correction.mutable_origin());
  return found;
}

}  // namespace

absl::StatusOr<int> RedactNote(sql::Transaction& transaction, const Caller& caller,
                               const v1::RedactNoteRequest& request) {
  const std::string passage = TidyText(request.text(), 4000).value_or("");
  if (passage.size() < 3)
    return absl::InvalidArgumentError("give 3 to 4000 bytes of text to remove");
  IncidentTable table(transaction);
  table.BeginWriting();
  ASSIGN_OR_RETURN(const v1::IncidentRecord named,
                   LoadIncident(transaction, caller.token, request.id()));
  std::vector<IncidentId> family;
  for (const sql::Row& row : transaction.Query(R"(
           WITH RECURSIVE family(id) AS (
             SELECT $1::bigint UNION SELECT i.id FROM incidents i JOIN family f ON i.merged_into = f.id)
           SELECT id FROM family)",
                                               {named.incident().id()}))
    family.push_back(sql::Integer(row[0]));

  transaction.Run("SET LOCAL beaconwatch.redaction = on");
  int entries = 0;
  for (const sql::Row& row : transaction.Query(R"(
           SELECT number, event, incident FROM events
           WHERE incident_id = ANY($1) AND position(convert_to($2, 'UTF8') IN event || incident) > 0)",
                                               {sql::Array::Of(family), passage})) {
    auto event = sql::Body<v1::Event>(row[1]);
    auto incident = sql::Body<v1::Incident>(row[2]);
    const bool in_note = !event.actor().empty() && event.type() != v1::Event::TYPE_REDACTED &&
                         Redact(passage, *event.mutable_text());
    if (!Redact(passage, incident) && !in_note) continue;
    entries += in_note ? 1 : 0;
    transaction.Query("UPDATE events SET event = $2, incident = $3 WHERE number = $1",
                      {row[0], sql::Value(event), sql::Value(incident)});
  }
  if (entries == 0)
    return absl::NotFoundError(
        "no officer has written that in this incident; case and spaces count");

  v1::Signature by;
  by.set_actor(caller.actor);
  *by.mutable_time() = StampOf(absl::Now());
  std::vector<IncidentChange> changes;
  for (v1::IncidentRecord& record : table.Load(family)) {
    const bool changed = Redact(passage, *record.mutable_incident());
    std::optional<v1::Event> event;
    if (IdOf(record) == IdOf(named)) {
      ASSIGN_OR_RETURN(
          event,
          RecordAction(v1::Event::TYPE_REDACTED, by,
                       fmt::format("Removed personal data from {} of the entries above.", entries),
                       "", record));
    }
    if (changed || event) changes.push_back({record, keys::Of(record), event});
  }
  table.Save(changes);
  return entries;
}

}  // namespace beaconwatch::alerts
