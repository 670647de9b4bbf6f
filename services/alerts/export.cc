#include "services/alerts/export.h"

#include <fmt/core.h>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/alerts/centre_authorization.h"
#include "services/alerts/queries.h"
#include "services/common/formats/cap_export.h"
#include "services/common/formats/sit185_export.h"
#include "services/common/incidents/keys.h"
#include "services/common/incidents/personal_data.h"

namespace beaconwatch::alerts {
namespace {

// Makes the latest of the record's CAP messages the one for the incident as it is now. Returns
// whether that is a new one.
bool BringCapUpToDate(sql::Transaction& transaction, const Settings& settings,
                      v1::IncidentRecord& record) {
  const sql::Row row = transaction
                           .Query(R"(
      SELECT name, min(number), max(number), (SELECT event FROM events WHERE incident_id = $1 ORDER BY number LIMIT 1)
      FROM stream, events WHERE incident_id = $1 GROUP BY name)",
                                  {record.incident().id()})
                           .at(0);
  const auto message_for = [&](const std::string& event, const google::protobuf::Timestamp& sent) {
    v1::CapMessage message;
    message.set_identifier(fmt::format("{}-{}", row[0], event));
    message.set_sender(settings.cap_sender);
    *message.mutable_sent_time() = sent;
    return message;
  };
  formats::CapMessages& sent = *record.mutable_cap_exports();
  v1::CapMessage latest = message_for(row[2], StampOf(absl::Now()));
  if (!sent.empty() && sent.rbegin()->identifier() == latest.identifier()) return false;
  // It must not go out as an alert, and a cancellation needs something to cancel.
  if (sent.empty() && record.incident().state() >= v1::STATE_CANCELLED)
    sent.Add(message_for(row[1] + "-opening", sql::Body<v1::Event>(row[3]).time()));
  formats::RememberCapMessage(std::move(latest), sent);
  return true;
}

}  // namespace

absl::StatusOr<std::string> ExportIncident(sql::Transaction& transaction, const Caller& caller,
                                           const v1::ExportIncidentRequest& request,
                                           const Settings& settings) {
  const bool cap = request.format() == v1::ExportIncidentRequest::FORMAT_CAP;
  if (!cap && request.format() != v1::ExportIncidentRequest::FORMAT_SIT185)
    return absl::InvalidArgumentError("give a format: SIT 185 or CAP");
  IncidentTable table(transaction);
  if (cap) table.BeginWriting();
  ASSIGN_OR_RETURN(v1::IncidentRecord record,
                   LoadIncident(transaction, caller.token, request.id()));
  if (!cap && !record.incident().merged_into().empty())
    return absl::FailedPreconditionError("it has merged into incident " +
                                         record.incident().merged_into());
  v1::Incident incident = ShownTo(caller.token, record);
  if (!request.personal_data()) ClearPersonalData(incident);
  LogPersonalData(transaction, caller.actor, "ExportIncident", {&incident});
  if (!cap) return formats::ToSit185(incident, 0, /*first=*/!incident.has_acknowledged());

  if (BringCapUpToDate(transaction, settings, record)) table.Save({{record, keys::Of(record)}});
  formats::CapMessages earlier = record.cap_exports();
  earlier.RemoveLast();
  return formats::ToCap(incident, *record.cap_exports().rbegin(), earlier,
                        settings.LinkTo(incident.id()));
}

}  // namespace beaconwatch::alerts
