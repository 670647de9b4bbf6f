#include "services/correlator/leader.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/common/api/observations.h"
#include "services/common/server/probe.h"
#include "services/correlator/engine/engine.h"
#include "services/correlator/pending_queue.h"
#include "services/correlator/retention.h"

namespace beaconwatch::correlator {
namespace {

constexpr size_t kObservationsCached = 120'000;  // About 50 MB.
constexpr size_t kKeysCached = 60'000;           // About 8 MB.
// A batch of this many shows a backlog.
constexpr size_t kBusyBatch = 100;
// Reviews are short, as new alerts wait behind them. Two lists of the most make one thorough batch.
constexpr int kMostReviewedAtOnce = 16;
constexpr absl::Duration kLongestReview = absl::Milliseconds(8);
constexpr absl::Duration kBetweenRounds = absl::Milliseconds(500);

// The next few after `cursor`, which moves on, and back to the start after the last.
std::vector<IncidentId> NextWhere(sql::Transaction& transaction, const std::string& column,
                                  int count, IncidentId& cursor) {
  std::vector<IncidentId> ids;
  for (const sql::Row& row : transaction.Query(
           "SELECT id FROM incidents WHERE " + column + " AND id > $1 ORDER BY id LIMIT $2",
           {sql::Value(cursor), sql::Value(count)})) {
    ids.push_back(sql::Integer(row[0]));
  }
  cursor = std::ssize(ids) == count ? ids.back() : 0;
  return ids;
}

// A leader speaks at least twice a second. Ending the session of one that has not also undoes its
// transaction, so it can do no harm when it wakes. One that waits for the server is left alone.
void EndStalledLeader(sql::Transaction& transaction, absl::Duration timeout) {
  const sql::Rows ended = transaction.Query(R"(
      SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
      WHERE locktype = 'advisory' AND (classid, objid, objsubid) = (406, 2, 2) AND granted
        AND datname = current_database() AND wait_event_type = 'Client'
        AND state_change < clock_timestamp() - make_interval(secs => $1))",
                                            {sql::Value(absl::ToDoubleSeconds(timeout))});
  if (!ended.empty()) Log(Level::kWarning, "the leader had stalled, and its session was ended");
}

}  // namespace

Leader::Leader(const ServiceHost& host, RegistryClient registry)
    : host_(host),
      database_(host.settings.database, 1, Database::kPlanOnce),
      registry_(std::move(registry)),
      metrics_(host.metrics) {
  host.readings.emplace_back([this] { metrics_.Leading(leading()); });
}

void Leader::Run() {
  Listener listener(host_.settings.database, kObservationsChannel);
  FailureLog correlating("correlating");
  FailureLog reviewing("reviewing incidents");
  FailureLog removing("removing old incidents");
  while (!host_.stopping.HasBeenNotified()) {
    bool busy = false;
    if (!correlating.Note(CorrelatePending(busy)) || !leading_) {
      host_.stopping.WaitForNotificationWithTimeout(absl::Milliseconds(200));
      continue;
    }
    if (!on_trial_.empty()) continue;
    if (absl::Now() >= next_review_) reviewing.Note(ReviewNext(busy));
    if (host_.settings.retention > absl::ZeroDuration() && absl::Now() >= next_removal_)
      removing.Note(RemoveOld());
    listener.Wait(busy ? absl::ZeroDuration()
                       : std::min(next_review_ - absl::Now(), kBetweenRounds));
  }
}

// Another may take over after either timeout: from a stalled process, or on a promoted server.
absl::Duration Leader::LeadTerm() const {
  return std::min(host_.settings.lead_timeout, host_.settings.database_timeout);
}

bool Leader::TakeLead(sql::Transaction& transaction) {
  // Locks are not replicated, so on a promoted server the lead is free while the leader may not yet
  // know of the promotion. A standby leaves it until that leader's term is over.
  if (rival_may_lead_.held() &&
      transaction.Query("SELECT pg_postmaster_start_time()", {})[0][0] != rival_server_)
    return false;
  // The lock lasts as long as the session. Taking it again is how we know that we still have it.
  const sql::Row lock = transaction.Query(
      R"(
      SELECT pg_try_advisory_lock(406, 2), pg_backend_pid() || ' ' || pg_postmaster_start_time(),
             set_config('idle_in_transaction_session_timeout', $1, true), pg_postmaster_start_time())",
      {sql::Value(absl::ToInt64Milliseconds(host_.settings.lead_timeout))})[0];
  if (!sql::Boolean(lock[0])) {
    // After a promotion it can still commit until its next write, within a second and a half.
    rival_may_lead_.Renew(LeadTerm() + absl::Seconds(2));
    rival_server_ = lock[3];
    EndStalledLeader(transaction, host_.settings.lead_timeout);
    return false;
  }
  rival_may_lead_.End();
  if (std::exchange(session_, lock[1]) != lock[1]) {
    cache_ = {};
    wary_ = true;
    on_trial_.clear();
  }
  return true;
}

absl::Status Leader::Lead(const std::function<Changes(sql::Transaction&)>& work) {
  Changes announced;
  bool leads = false;
  absl::Status status = database_.Transact([&](sql::Transaction& transaction) {
    if ((leads = TakeLead(transaction))) announced = work(transaction);
    return absl::OkStatus();
  });
  leads = leads && status.ok();
  if (std::exchange(leading_, leads) != leads) Log(Level::kInfo, leads ? "leading" : "standing by");
  if (!leads) {
    lead_confirmed_.End();
    session_.clear();
    return status;
  }
  lead_confirmed_.Renew(LeadTerm());
  cache_.observations.Trim(kObservationsCached);
  if (cache_.keys.size() > kKeysCached) cache_.keys.Clear();
  for (const IncidentChange& change : announced) metrics_.CountEvent(change);
  return status;
}

absl::Status Leader::CorrelatePending(bool& busy) {
  RetryPlan plan;
  std::vector<absl::Time> arrivals;
  RETURN_IF_ERROR(Lead([&](sql::Transaction& transaction) -> Changes {
    const bool on_trial = !on_trial_.empty();
    const std::vector<Waiting> batch = on_trial
                                           ? StillWaiting(transaction, std::exchange(on_trial_, {}))
                                           : NextWaiting(transaction);
    const bool suspect =
        std::exchange(wary_, false) ||
        std::any_of(batch.begin(), batch.end(), [](const Waiting& w) { return w.tries > 0; });
    busy = on_trial || batch.size() >= kBusyBatch;
    if (batch.empty()) {
      probe::Pass(transaction, absl::ZeroDuration());
      return {};
    }
    if (suspect && !on_trial) {
      plan = PlanRetry(transaction, batch);
      busy = true;
      return {};
    }
    std::vector<engine::Observation> fresh;
    fresh.reserve(batch.size());
    for (const Waiting& waiting : batch) {
      fresh.push_back(
          engine::Observation::Of(waiting.id, sql::Body<v1::Observation>(waiting.body)));
      arrivals.push_back(fresh.back().arrived);
    }
    SqlEnvironment environment(transaction, registry_, cache_);
    engine::Correlate(fresh, host_.settings.rules, environment);
    // Like an alert from a receiver of its own, the probe goes with every batch, whatever the
    // backlog.
    probe::Pass(transaction, absl::Now() - *std::min_element(arrivals.begin(), arrivals.end()));
    return environment.TakeAnnounced();
  }));
  on_trial_ = plan.to_try;
  for (const int64_t id : plan.set_aside) metrics_.SetAside(id);
  metrics_.Correlated(arrivals);
  correlated_since_review_ |= !arrivals.empty();
  return absl::OkStatus();
}

absl::Status Leader::ReviewNext(bool busy) {
  const absl::Time began = absl::Now();
  if (reviewed_through_ == 0) round_began_ = began;
  absl::Status status = Lead([&](sql::Transaction& transaction) {
    SqlEnvironment environment(transaction, registry_, cache_);
    std::vector<IncidentId> ids =
        NextWhere(transaction, "under_review", reviewed_at_once_, reviewed_through_);
    for (const IncidentId id :
         NextWhere(transaction, "lookup_owed", reviewed_at_once_, owed_through_))
      ids.push_back(id);
    engine::Review(ids, host_.settings.rules, environment);
    return environment.TakeAnnounced();
  });
  const absl::Duration took = absl::Now() - began;
  reviewed_at_once_ =
      std::clamp(reviewed_at_once_ + (took > kLongestReview ? -2 : 2), 4, kMostReviewedAtOnce);
  // They take a quarter of the time at most; less while observations flow, and under a backlog.
  const int rest = busy ? 30 : std::exchange(correlated_since_review_, false) ? 12 : 3;
  next_review_ = absl::Now() + std::min(took * rest, kBetweenRounds);
  if (reviewed_through_ == 0 && owed_through_ == 0)
    next_review_ = std::max(next_review_, round_began_ + kBetweenRounds);
  return status;
}

absl::Status Leader::RemoveOld() {
  size_t removed = 0;
  next_removal_ = absl::Now() + absl::Seconds(2);
  RETURN_IF_ERROR(Lead([&](sql::Transaction& transaction) {
    IncidentTable(transaction).BeginWriting();
    removed = RemoveEnded(transaction, host_.settings.retention);
    return Changes();
  }));
  if (removed > 0) next_removal_ = absl::Now() + absl::Milliseconds(50);
  metrics_.Removed(removed);
  return absl::OkStatus();
}

}  // namespace beaconwatch::correlator
