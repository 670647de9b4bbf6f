#include "services/notifier/outbox.h"

#include <fmt/core.h>

#include "proto/support/timestamps.h"
#include "services/common/api/quantity_format.h"
#include "services/common/registrations/registry_store.h"
#include "services/notifier/payload.h"

namespace beaconwatch::notifier {
namespace {

bool WakesSomeone(v1::QueuedNotification::Reason reason) {
  return reason == v1::QueuedNotification::REASON_ALARM ||
         reason == v1::QueuedNotification::REASON_ESCALATION;
}

// Lets the next of its recipient and incident go. False if it was no longer there.
bool Dequeue(sql::Transaction& transaction, const Attempt& attempt) {
  return !transaction
              .Query(R"(
      WITH done AS (DELETE FROM notifications WHERE id = $1 RETURNING 1),
           next AS (UPDATE notifications SET due_at = now() WHERE EXISTS (SELECT FROM done) AND id = (
             SELECT min(id) FROM notifications WHERE incident_id = $2 AND recipient = $3 AND id > $1))
      SELECT * FROM done)",
                     {sql::Value(attempt.id), sql::Value(attempt.incident), attempt.recipient})
              .empty();
}

// Once for each event and version of the data, however often it is tried or refreshed.
void LogAsRead(sql::Transaction& transaction, const Attempt& attempt, const StreamEvent& shown) {
  std::vector<std::string> hex_ids;
  std::string disclosure = std::to_string(shown.number);
  const auto add = [&](const v1::Registration& registration) {
    hex_ids.push_back(registration.hex_id());
    disclosure += ' ' + registration.hex_id() + registration.etag();
  };
  if (shown.incident.has_registration()) add(shown.incident.registration());
  for (const v1::Registration& near : shown.incident.near_matches()) add(near);
  if (hex_ids.empty() || transaction
                             .Query(R"(UPDATE subscriptions SET logged = $3
                    WHERE incident_id = $1 AND recipient = $2 AND logged <> $3 RETURNING 1)",
                                    {sql::Value(attempt.incident), attempt.recipient, disclosure})
                             .empty())
    return;
  registry::Store(transaction, "recipient " + attempt.recipient).LogReads(hex_ids, "Notify");
}

}  // namespace

void Enqueue(sql::Transaction& transaction, const std::string& recipient, IncidentId incident,
             const v1::QueuedNotification& notification) {
  // An alarm does not wait out the backoff of the one before it.
  transaction.Queue(R"(
      WITH hurried AS (UPDATE notifications SET due_at = now(), is_alarm = true
                       WHERE $3::boolean AND incident_id = $2 AND recipient = $1 AND due_at IS NOT NULL)
      INSERT INTO notifications (recipient, incident_id, is_alarm, body, due_at)
      SELECT $1::text, $2::bigint, $3::boolean, $4::bytea,
             CASE WHEN NOT EXISTS (SELECT FROM notifications WHERE incident_id = $2 AND recipient = $1) THEN now() END)",
                    {recipient, sql::Value(incident),
                     sql::Value(WakesSomeone(notification.reason())), sql::Value(notification)});
}

std::vector<std::pair<Attempt, HttpRequest>> TakeAttempts(sql::Transaction& transaction,
                                                          const v1::Recipient& recipient,
                                                          const std::set<int64_t>& in_flight,
                                                          size_t count, const Settings& settings,
                                                          absl::Time now) {
  std::vector<std::pair<Attempt, HttpRequest>> attempts;
  if (count == 0) return attempts;
  // One that is due further ahead than any backoff shows that the clock has been set back.
  for (const sql::Row& row :
       transaction.Query(R"(
           SELECT id, incident_id, attempts, queued_at, body FROM notifications
           WHERE recipient = $1 AND due_at NOT BETWEEN clock_timestamp() AND now() + interval '2 min' AND id <> ALL($2)
           ORDER BY attempts > 0, NOT is_alarm, due_at, id LIMIT $3)",
                         {recipient.name(), sql::Array::Of(in_flight), sql::Value(count)})) {
    const auto notification = sql::Body<v1::QueuedNotification>(row[4]);
    Attempt attempt = {sql::Integer(row[0]),
                       recipient.name(),
                       sql::Integer(row[1]),
                       notification.reason(),
                       static_cast<int>(sql::Integer(row[2])),
                       sql::Time(row[3])};
    const sql::Rows stored = transaction.Query(
        "SELECT event, incident, body FROM events JOIN incidents ON id = incident_id WHERE number "
        "= $1",
        {sql::Value(notification.event())});
    std::optional<StreamEvent> shown;
    if (!stored.empty()) {
      shown = AsShownTo(recipient, notification,
                        {notification.event(), sql::Body<v1::Event>(stored[0][0]),
                         sql::Body<v1::Incident>(stored[0][1])},
                        sql::Body<v1::IncidentRecord>(stored[0][2]).incident(), now);
    }
    // The recipient may have been changed since. Alertmanager must still hear that the alarm is
    // over.
    if (!shown || (!MayBeTold(recipient, shown->incident) &&
                   recipient.format() != v1::Recipient::FORMAT_ALERTMANAGER)) {
      Dequeue(transaction, attempt);
      continue;
    }
    LogAsRead(transaction, attempt, *shown);
    attempts.emplace_back(std::move(attempt),
                          RequestFor(recipient, notification, *shown, settings, now));
  }
  return attempts;
}

void RecordOutcome(sql::Transaction& transaction, const Attempt& attempt, absl::Time now) {
  const std::string& name = attempt.recipient;
  if (!attempt.outcome.ok()) {
    const std::string cause(attempt.outcome.message());
    const sql::Rows put_off = transaction.Query(
        R"(
        WITH noted AS (UPDATE recipients SET failure = $4 WHERE name = $3)
        UPDATE notifications SET attempts = attempts + 1, due_at = $2 WHERE id = $1 RETURNING attempts)",
        {sql::Value(attempt.id), sql::Value(now + Backoff(attempt.failures + 1)), name, cause});
    if (!put_off.empty() && put_off[0][0] == "1") {
      AddToTimeline(transaction, attempt.incident, v1::Event::TYPE_NOTIFICATION_FAILED,
                    fmt::format("Could not notify {}: {}. Trying again.", name, cause), now);
    }
    return;
  }
  if (!Dequeue(transaction, attempt)) return;
  // One that has come back need not wait out the others' backoff. Those that it has refused again
  // and again, while it took others, are left to theirs.
  transaction.Query(R"(
      WITH retried AS (UPDATE notifications SET due_at = now() WHERE $2::boolean AND recipient = $1 AND due_at IS NOT NULL)
      UPDATE recipients SET failure = '', delivered_at = now() WHERE name = $1)",
                    {name, sql::Value(attempt.failures > 0)});
  if (!WakesSomeone(attempt.reason) && attempt.failures == 0) return;
  AddToTimeline(
      transaction, attempt.incident, v1::Event::TYPE_NOTIFIED,
      fmt::format(
          "{} {}{}.",
          attempt.reason == v1::QueuedNotification::REASON_ESCALATION ? "Escalated to" : "Notified",
          name, attempt.failures == 0 ? "" : ", after " + FormatCount(attempt.failures, "failure")),
      now);
}

void AddToTimeline(sql::Transaction& transaction, IncidentId incident, v1::Event::Type type,
                   std::string text, absl::Time now) {
  v1::Event event;
  event.set_type(type);
  event.set_text(std::move(text));
  *event.mutable_time() = StampOf(now);
  transaction.Query("INSERT INTO notification_log (incident_id, event) VALUES ($1, $2)",
                    {sql::Value(incident), sql::Value(event)});
}

}  // namespace beaconwatch::notifier
