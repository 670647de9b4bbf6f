#include "services/correlator/pending_queue.h"

#include <algorithm>
#include <array>

#include "proto/support/timestamps.h"
#include "services/common/api/observations.h"

namespace beaconwatch::correlator {
namespace {

constexpr size_t kLargestBatch = 2000;
// How many go together, by the tries that they have had. After the last, one is set aside.
constexpr std::array<size_t, 6> kTriedTogether = {kLargestBatch, 150, 12, 1, 1, 1};

std::vector<Waiting> WaitingIn(sql::Rows rows) {
  std::vector<Waiting> batch;
  batch.reserve(rows.size());
  for (sql::Row& row : rows) {
    batch.push_back(
        {sql::Integer(row[0]), static_cast<int>(sql::Integer(row[1])), std::move(row[2])});
  }
  std::sort(batch.begin(), batch.end(), [](const auto& a, const auto& b) { return a.id < b.id; });
  return batch;
}

}  // namespace

std::vector<Waiting> NextWaiting(sql::Transaction& transaction) {
  // It hops through the index from one receiver to the next. BETWEEN in place of = leaves the
  // planner no other index that gives the order.
  return WaitingIn(transaction.Query(R"(
      WITH RECURSIVE senders(name) AS (
        (SELECT receiver FROM observations WHERE state = 'pending' ORDER BY receiver LIMIT 1)
        UNION ALL
        SELECT (SELECT receiver FROM observations WHERE state = 'pending' AND receiver > name
                ORDER BY receiver LIMIT 1)
        FROM senders WHERE name IS NOT NULL)
      SELECT id, tries, body FROM senders, LATERAL (
        SELECT id, tries, body FROM observations
        WHERE state = 'pending' AND receiver BETWEEN name AND name ORDER BY receiver, id
        LIMIT $1 / (SELECT count(name) + (count(name) = 0)::integer FROM senders) + 1) share)",
                                     {sql::Value(kLargestBatch)}));
}

std::vector<Waiting> StillWaiting(sql::Transaction& transaction, const std::vector<int64_t>& ids) {
  return WaitingIn(transaction.Query(R"(
      SELECT id, tries, body FROM (SELECT * FROM observations WHERE id = ANY($1) OFFSET 0) o
      WHERE state = 'pending')",
                                     {sql::Array::Of(ids)}));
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
          "UPDATE observations SET state = 'pending' WHERE state = 'set aside' RETURNING "
          "pg_notify($1, '')",
          {kObservationsChannel})
      .size();
}

}  // namespace beaconwatch::correlator
