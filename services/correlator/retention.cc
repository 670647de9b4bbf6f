#include "services/correlator/retention.h"

namespace beaconwatch::correlator {

std::vector<IncidentId> RemoveEnded(sql::Transaction& transaction, absl::Duration age) {
  constexpr int kRemovedAtOnce = 20;  // Few, as new alerts wait meanwhile.
  std::vector<IncidentId> ids;
  const sql::Rows family = transaction.Query(
      R"(
      WITH RECURSIVE family(id) AS (
        (SELECT id FROM incidents ended
         WHERE ended_at < now() - make_interval(secs => $1) AND merged_into IS NULL AND NOT EXISTS (
           SELECT FROM incident_keys own, LATERAL (
             SELECT FROM incident_keys other WHERE other.key = own.key
               AND (SELECT under_review AND delivered FROM incidents WHERE id = other.incident_id)
             LIMIT 1) shared
           WHERE own.incident_id = ended.id OFFSET 0)
         ORDER BY ended_at, id LIMIT $2)
        UNION
        SELECT merged.id FROM family,
          LATERAL (SELECT id FROM incidents WHERE merged_into = family.id OFFSET 0) merged)
      SELECT id FROM family)",
      {sql::Value(absl::ToDoubleSeconds(age)), sql::Value(kRemovedAtOnce)});
  for (const sql::Row& row : family) ids.push_back(sql::Integer(row[0]));
  if (ids.empty()) return ids;
  transaction.Run("SET LOCAL beaconwatch.retention = on");
  transaction.Query(R"(
      WITH no_observations AS (DELETE FROM observations WHERE incident_id = ANY($1)),
           no_histories AS (DELETE FROM incident_histories WHERE incident_id = ANY($1)),
           no_keys AS (DELETE FROM incident_keys WHERE incident_id = ANY($1)),
           no_subscriptions AS (DELETE FROM subscriptions WHERE incident_id = ANY($1)),
           no_notifications AS (DELETE FROM notifications WHERE incident_id = ANY($1)),
           no_log AS (DELETE FROM notification_log WHERE incident_id = ANY($1)),
           no_incidents AS (DELETE FROM incidents WHERE id = ANY($1)),
           no_events AS (DELETE FROM events WHERE incident_id = ANY($1) RETURNING number, delivered)
      UPDATE stream SET removed_through =
        greatest(removed_through, (SELECT max(number) FROM no_events WHERE delivered)))",
                    {sql::Array::Of(ids)});
  return ids;
}

}  // namespace beaconwatch::correlator
