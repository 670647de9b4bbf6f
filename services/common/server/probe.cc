#include "services/common/server/probe.h"

#include <fmt/core.h>

#include <cmath>
#include <optional>
#include <set>

#include "absl/strings/str_join.h"
#include "proto/support/timestamps.h"
#include "services/common/api/observations.h"
#include "services/common/api/quantity_format.h"
#include "services/common/auth/tokens.h"
#include "services/common/server/message_numbers.h"

namespace beaconwatch::probe {
namespace {

// As in the Prometheus rules BeaconwatchReceiverSilent and BeaconwatchBacklogStale.
constexpr absl::Duration kReceiverSilentAfter = absl::Minutes(30);
constexpr absl::Duration kLongBacklog = absl::Seconds(30);
constexpr size_t kMostNamed = 20;

// A time in the future is no fresher for it: the clock has been set back, or is another server's.
std::optional<absl::Duration> AgeOf(const std::string& column, absl::Time now) {
  if (column.empty()) return std::nullopt;
  return absl::AbsDuration(now - sql::Time(column));
}

std::string CauseOfBreak(sql::Transaction& transaction, bool ingest_works, bool correlator_works) {
  // A healthy standby keeps a commit waiting too, but only for a moment.
  if (!transaction
           .Run(R"(SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'
                   AND query_start < clock_timestamp() - interval '1 s')")
           .empty())
    return "the database is waiting for its synchronous standby";
  if (ingest_works) return "the correlator is not turning messages into alerts";
  if (correlator_works) return "ingest is not storing what receivers send";
  return "ingest is not storing what receivers send, and the correlator is not working either";
}

void WarnOfSilentReceivers(sql::Transaction& transaction, absl::Time now, v1::AlertPath& path) {
  const absl::Time since = now - kReceiverSilentAfter;
  std::set<std::string> awaited;
  for (const v1::Token& token : tokens::List(transaction, /*all=*/false)) {
    if (token.role() == v1::ROLE_RECEIVER && TimeOf(token.create_time()) < since)
      awaited.insert(token.name());
  }
  const sql::Rows silent = transaction.Query(
      R"(
      SELECT name, count(*) OVER () FROM unnest($1::text[]) AS awaited(name) FULL JOIN receivers USING (name)
      WHERE last_received_at IS NULL OR last_received_at < $2 ORDER BY name COLLATE "C" LIMIT $3)",
      {sql::Array::Of(awaited), sql::Value(since), sql::Value(kMostNamed)});
  if (silent.empty()) return;
  for (const sql::Row& row : silent) path.add_silent_receivers(row[0]);
  const size_t count = sql::Integer(silent[0][1]);
  path.add_warnings(fmt::format("{} silent for over {}: {}{}.", FormatCount(count, "receiver"),
                                FormatSpan(kReceiverSilentAfter),
                                absl::StrJoin(path.silent_receivers(), ", "),
                                count > silent.size() ? " and others" : ""));
}

void WarnOfMissingMessages(sql::Transaction& transaction, v1::AlertPath& path) {
  constexpr size_t kMostGapsNamed = 5;
  const auto gaps = message_numbers::RecentGaps(transaction);
  for (size_t i = 0; i < gaps.size(); ++i) {
    path.set_missing_messages(path.missing_messages() + gaps[i].second.size());
    if (i < kMostGapsNamed) path.add_warnings(Describe(gaps[i].first, gaps[i].second));
  }
  if (gaps.size() > kMostGapsNamed)
    path.add_warnings("Still more control centres' messages are missing.");
}

void WarnOfNotifications(sql::Transaction& transaction, v1::AlertPath& path) {
  const sql::Rows recipients = transaction.Query(R"(
      SELECT name, failure <> '' AND EXISTS (SELECT FROM notifications WHERE recipient = name AND due_at IS NOT NULL
                                               AND queued_at < clock_timestamp() - interval '1 min'),
             coalesce(led_at NOT BETWEEN clock_timestamp() - interval '30 s' AND clock_timestamp() + interval '30 s', true)
      FROM recipients, notifier ORDER BY name)",
                                                 {});
  if (recipients.empty()) return;
  path.set_notifier_stalled(sql::Boolean(recipients[0][2]));
  if (path.notifier_stalled())
    return path.add_warnings("The notifier is not working, so nobody will be woken for an alert.");
  std::vector<std::string> failing;
  for (const sql::Row& row : recipients) {
    if (sql::Boolean(row[1])) failing.push_back(row[0]);
  }
  if (!failing.empty())
    path.add_warnings(
        fmt::format("Notifications are not reaching {}.", absl::StrJoin(failing, ", ")));
}

}  // namespace

void Send(sql::Transaction& transaction, const std::string& ingest, bool stopped) {
  // It stores no observation, but waits or fails wherever storing one would for want of a lock or a
  // privilege. A process that has been gone for long is forgotten: its receivers show as silent by
  // then.
  transaction.Queue(
      R"(
      WITH nothing AS (INSERT INTO observations (fingerprint, heard_at, body) SELECT '', now(), '' WHERE false),
           forgotten AS (DELETE FROM probes WHERE ingest IN (
             SELECT ingest FROM probes WHERE ingest <> $1
               AND sent_at < clock_timestamp() - make_interval(secs => $3) FOR UPDATE SKIP LOCKED))
      INSERT INTO probes VALUES ($1, clock_timestamp(), $2)
      ON CONFLICT (ingest) DO UPDATE SET sent_at = excluded.sent_at, stopped = excluded.stopped
      RETURNING pg_notify($4, ''))",
      {ingest, sql::Value(stopped), sql::Value(absl::ToDoubleSeconds(kReceiverSilentAfter)),
       kObservationsChannel});
}

void Pass(sql::Transaction& transaction, absl::Duration backlog) {
  transaction.Queue(
      R"(
      UPDATE passed_probe SET sent_at = latest.sent_at, passed_at = clock_timestamp(), backlog_s = $1
      FROM (SELECT max(sent_at) AS sent_at FROM probes WHERE sent_at <= clock_timestamp()) latest
      WHERE latest.sent_at IS DISTINCT FROM passed_probe.sent_at OR passed_at IS NULL
         OR passed_at NOT BETWEEN clock_timestamp() - interval '1 s' AND clock_timestamp())",
      {sql::Value(absl::ToDoubleSeconds(backlog))});
  // The locks that writing an incident takes, so that the probe waits wherever an alert would.
  transaction.Queue("SELECT pg_advisory_xact_lock(406, 3)", {});
  transaction.Queue("LOCK incidents, incident_keys, events, stream IN ROW EXCLUSIVE MODE", {});
}

v1::AlertPath ReadPath(sql::Transaction& transaction, absl::Duration timeout) {
  const sql::Row row = transaction
                           .Query(R"(
      SELECT clock_timestamp(), sent_at, passed_at, backlog_s,
             (SELECT count(*) FROM observations WHERE state = 'set aside') FROM passed_probe)",
                                  {})
                           .at(0);
  const absl::Time now = sql::Time(row[0]);
  v1::AlertPath path;
  if (const std::optional<absl::Duration> age = AgeOf(row[1], now)) {
    path.set_probe_age_s(std::round(absl::ToDoubleMilliseconds(*age)) / 1000);
    path.set_watching(*age < timeout);
  }
  // A link that has just failed is a second or two fresher than the probe that it last passed on.
  const auto works = [&](const std::string& column) {
    return AgeOf(column, now).value_or(timeout) < timeout / 2;
  };
  bool ingest_works = false;
  for (const sql::Row& ingest :
       transaction.Query("SELECT ingest, sent_at, stopped FROM probes ORDER BY ingest", {})) {
    ingest_works |= works(ingest[1]);
    if (!sql::Boolean(ingest[2]) && AgeOf(ingest[1], now) > timeout)
      path.add_stalled_ingests(ingest[0]);
  }
  if (!path.watching()) path.set_cause(CauseOfBreak(transaction, ingest_works, works(row[2])));

  if (const int64_t set_aside = sql::Integer(row[4]); set_aside > 0) {
    path.add_warnings(FormatCount(set_aside, "beacon message") +
                      " could not be correlated. Each may be a missed alert.");
  }
  if (ingest_works && !path.stalled_ingests().empty()) {
    path.add_warnings(fmt::format("Ingest has stalled at {}. What is sent only there may be lost.",
                                  absl::StrJoin(path.stalled_ingests(), ", ")));
  }
  if (absl::Seconds(sql::Real(row[3])) > kLongBacklog) {
    path.add_warnings(fmt::format("The correlator is over {} behind, so some alerts may be late.",
                                  FormatSpan(kLongBacklog)));
  }
  WarnOfSilentReceivers(transaction, now, path);
  WarnOfMissingMessages(transaction, path);
  WarnOfNotifications(transaction, path);
  return path;
}

}  // namespace beaconwatch::probe
