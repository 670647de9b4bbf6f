#include "services/correlator/pending_queue.h"

#include <algorithm>
#include <array>

#include "proto/support/timestamps.h"
#include "services/common/api/observations.h"

namespace beaconwatch::correlator {
namespace {

// How many go together, by the tries that they have had. After the last, one is set aside.
constexpr std::array<size_t, 6> kTriedTogether = {2000, 150, 12, 1, 1, 1};

// The rows begin with an observation's id, tries and body.
void TakeWaiting(sql::Rows rows, WaitingBatch& batch) {
  std::vector<Waiting>& waiting = batch.waiting;
  waiting.reserve(rows.size());
  for (sql::Row& row : rows) {
    waiting.push_back(
        {sql::Integer(row[0]), static_cast<int>(sql::Integer(row[1])), std::move(row[2])});
  }
  std::sort(waiting.begin(), waiting.end(),
            [](const auto& a, const auto& b) { return a.id < b.id; });
}

}  // namespace

void QueueNextWaiting(sql::Transaction& transaction, size_t most, WaitingBatch& batch) {
  // It hops through the index from one receiver to the next. BETWEEN in place of = leaves the
  // planner no other index that gives the order. A row without an id gives a receiver's clock.
  transaction.Queue(R"(
      WITH RECURSIVE senders(name) AS (
        (SELECT receiver FROM observations WHERE state = 'pending' AND waits_for = 0
         ORDER BY receiver LIMIT 1)
        UNION ALL
        SELECT (SELECT receiver FROM observations
                WHERE state = 'pending' AND waits_for = 0 AND receiver > name ORDER BY receiver LIMIT 1)
        FROM senders WHERE name IS NOT NULL)
      SELECT id, tries, body, NULL, NULL FROM senders, LATERAL (
        SELECT id, tries, body FROM observations
        WHERE state = 'pending' AND waits_for = 0 AND receiver BETWEEN name AND name ORDER BY receiver, id
        LIMIT $1 / (SELECT count(name) + (count(name) = 0)::integer FROM senders) + 1) share
      UNION ALL
      SELECT NULL, NULL, NULL, name, (
        SELECT clock_timestamp() - lag FROM receivers WHERE receivers.name = senders.name COLLATE "default")
      FROM senders WHERE name IS NOT NULL)",
                    {sql::Value(most)}, [&batch](sql::Rows rows) {
                      std::erase_if(rows, [&](const sql::Row& row) {
                        if (!row[4].empty()) batch.clocks[row[3]] = sql::Time(row[4]);
                        return row[0].empty();
                      });
                      TakeWaiting(std::move(rows), batch);
                    });
}

void QueueNextDeferred(sql::Transaction& transaction, IncidentId& cursor, WaitingBatch& batch) {
  constexpr int kMostAtOnce = 300;
  transaction.Queue(R"(
      WITH head AS (
        (SELECT waits_for, heard_at FROM observations WHERE state = 'pending' AND waits_for > $1
         ORDER BY waits_for, receiver, id LIMIT 1)
        UNION ALL
        (SELECT waits_for, heard_at FROM observations WHERE state = 'pending' AND waits_for > 0
         ORDER BY waits_for, receiver, id LIMIT 1)
        LIMIT 1)
      SELECT id, tries, body, head.waits_for FROM head, LATERAL (
        SELECT id, tries, body, heard_at FROM observations
        WHERE state = 'pending' AND waits_for BETWEEN head.waits_for AND head.waits_for
        ORDER BY waits_for, receiver, id LIMIT $2) next
      WHERE next.heard_at BETWEEN head.heard_at - interval '5 min' AND head.heard_at + interval '15 min')",
                    {sql::Value(cursor), sql::Value(kMostAtOnce)}, [&](sql::Rows rows) {
                      if (!rows.empty()) cursor = sql::Integer(rows[0][3]);
                      TakeWaiting(std::move(rows), batch);
                    });
}

void QueueStillWaiting(sql::Transaction& transaction, const std::vector<int64_t>& ids,
                       WaitingBatch& batch) {
  transaction.Queue(R"(
      SELECT id, tries, body FROM (SELECT * FROM observations WHERE id = ANY($1::bigint[]) OFFSET 0) o
      WHERE state = 'pending')",
                    {sql::PackedIds::Of(ids)},
                    [&batch](sql::Rows rows) { TakeWaiting(std::move(rows), batch); });
}

void QueueDeferral(sql::Transaction& transaction, const std::vector<int64_t>& ids,
                   const std::vector<IncidentId>& incidents) {
  if (ids.empty()) return;
  transaction.Queue(R"(
      UPDATE observations SET waits_for = incident, tries = 0
      FROM unnest($1::bigint[], $2::bigint[]) AS deferred(observation, incident)
      WHERE id BETWEEN observation AND observation)",
                    {sql::PackedIds::Of(ids), sql::PackedIds::Of(incidents)});
}

RetryPlan PlanRetry(sql::Transaction& transaction, const std::vector<Waiting>& batch) {
  int most = 0;
  for (const Waiting& waiting : batch) most = std::max(most, waiting.tries);
  const bool spent = most >= std::ssize(kTriedTogether);
  std::vector<int64_t> ids;
  for (const Waiting& waiting : batch) {
    if (waiting.tries == most && ids.size() < (spent ? 1 : kTriedTogether[most]))
      ids.push_back(waiting.id);
  }
  transaction.Query(
      spent ? "UPDATE observations SET state = 'set aside', tries = 0 WHERE id = ANY($1)"
            : "UPDATE observations SET tries = tries + 1 WHERE id = ANY($1)",
      {sql::Array::Of(ids)});
  return spent ? RetryPlan{.set_aside = ids} : RetryPlan{.to_try = ids};
}

void DescribeQueue(sql::Transaction& transaction, v1::GetStatusResponse& status) {
  const sql::Row counts = transaction.Run(R"(
      SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
      SELECT (SELECT count(*) FROM observations WHERE state = 'pending'),
             (SELECT count(*) FROM observations WHERE state = 'set aside'))")[0];
  status.set_backlog(sql::Integer(counts[0]));
  status.set_set_aside_count(sql::Integer(counts[1]));
  if (status.set_aside_count() == 0) return;
  for (const sql::Row& row : transaction.Run(R"(
           SELECT body, receiver, heard_at, received_at FROM observations WHERE state = 'set aside'
           ORDER BY id DESC LIMIT 100)")) {
    v1::Observation& observation = *status.add_set_aside();
    if (sql::Parse(row[0], observation)) continue;
    observation.Clear();
    observation.mutable_message()->set_receiver(row[1]);
    *observation.mutable_message()->mutable_heard_time() = StampOf(sql::Time(row[2]));
    *observation.mutable_received_time() = StampOf(sql::Time(row[3]));
  }
}

size_t RetrySetAside(sql::Transaction& transaction) {
  return transaction
      .Query(
          "UPDATE observations SET state = 'pending', waits_for = 0 WHERE state = 'set aside' "
          "RETURNING "
          "pg_notify($1, '')",
          {kObservationsChannel})
      .size();
}

}  // namespace beaconwatch::correlator
