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

constexpr size_t kCachedBytes = 96'000'000;
constexpr size_t kKeysCached = 200'000;  // About 15 MB.
// A batch of this many shows a backlog.
constexpr size_t kBusyBatch = 100;
// In case a notification is lost.
constexpr absl::Duration kPoll = absl::Milliseconds(500);

// An incident is written once for all its observations in a batch, so a backlog goes faster in
// larger ones. But a new alert waits for the batch before it.
size_t NextBatchLimit(size_t size, absl::Duration took) {
  constexpr size_t kLargest = 12'000;
  constexpr absl::Duration kLongest = absl::Milliseconds(600);
  const auto in_time =
      static_cast<size_t>(static_cast<double>(size) *
                          absl::FDivDuration(kLongest, std::max(took, absl::Milliseconds(1))));
  return std::clamp(std::min(in_time, 2 * size), kUsualBatch, kLargest);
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
      metrics_(host.metrics),
      reviewer_(host.settings.rules),
      locator_(host.settings.rules, metrics_) {
  host.readings.emplace_back([this] { metrics_.Leading(leading()); });
}

void Leader::Run() {
  Listener listener(host_.settings.database, kObservationsChannel);
  FailureLog correlating("correlating");
  FailureLog reviewing("reviewing incidents");
  FailureLog locating("locating");
  FailureLog removing("removing old incidents");
  absl::Time next_poll = absl::InfinitePast();
  while (!host_.stopping.HasBeenNotified()) {
    bool busy = false;
    bool failed = false;
    if (!on_trial_.empty() || absl::Now() >= next_poll) {
      failed =
          !correlating.Note(CorrelatePending(on_trial_.empty() ? kPrompt : lane_on_trial_, busy));
      next_poll = busy ? absl::InfinitePast() : absl::Now() + kPoll;
    }
    if (bool more = false; !failed && leading_ && on_trial_.empty() && any_deferred_)
      failed = !correlating.Note(CorrelatePending(kDeferred, more));
    if (failed || !leading_) {
      next_poll = absl::InfinitePast();
      host_.stopping.WaitForNotificationWithTimeout(absl::Milliseconds(200));
      continue;
    }
    if (!on_trial_.empty()) continue;
    // What has arrived meanwhile goes first, unless reviews would then never have their turn.
    const bool woken = listener.Wait(absl::ZeroDuration());
    const absl::Duration put_off = woken ? absl::Milliseconds(20) : absl::ZeroDuration();
    if (absl::Now() >= reviewer_.next() + put_off) reviewing.Note(ReviewNext(busy));
    if (const absl::Time due = locator_.next(cache_.to_locate); absl::Now() >= due + put_off)
      locating.Note(LocateNext());
    if (host_.settings.retention > absl::ZeroDuration() && absl::Now() >= next_removal_)
      removing.Note(RemoveOld());
    if (woken || !leading_ ||
        listener.Wait(any_deferred_ ? absl::ZeroDuration()
                                    : std::min({reviewer_.next(), locator_.next(cache_.to_locate),
                                                next_poll}) -
                                          absl::Now()))
      next_poll = absl::InfinitePast();
  }
}

// Another may take over after either timeout: from a stalled process, or on a promoted server.
absl::Duration Leader::LeadTerm() const {
  return std::min(host_.settings.lead_timeout, host_.settings.database_timeout);
}

// Locks are not replicated, so on a promoted server the lead is free while the leader may not yet
// know of the promotion. A standby leaves it until that leader's term is over.
bool Leader::MayTakeLead(sql::Transaction& transaction) const {
  return !rival_may_lead_.held() ||
         transaction.Query("SELECT pg_postmaster_start_time()", {})[0][0] == rival_server_;
}

// The lock lasts as long as the session. Taking it again is how we know that we still have it.
void Leader::QueueLead(sql::Transaction& transaction, sql::Row& lock) const {
  transaction.Queue(R"(
      SELECT pg_try_advisory_lock(406, 2), pg_backend_pid() || ' ' || pg_postmaster_start_time(),
             pg_postmaster_start_time(), set_config('idle_in_transaction_session_timeout', $1, true),
             set_config('beaconwatch.leading', 'on', true))",
                    {sql::Value(absl::ToInt64Milliseconds(host_.settings.lead_timeout))},
                    [&lock](sql::Rows rows) { lock = std::move(rows.at(0)); });
}

bool Leader::HoldsLead(sql::Transaction& transaction, const sql::Row& lock) {
  if (!sql::Boolean(lock[0])) {
    // After a promotion it can still commit until its next write, within a second and a half.
    rival_may_lead_.Renew(LeadTerm() + absl::Seconds(2));
    rival_server_ = lock[2];
    EndStalledLeader(transaction, host_.settings.lead_timeout);
    return false;
  }
  rival_may_lead_.End();
  if (std::exchange(session_, lock[1]) != lock[1]) {
    cache_ = {};
    reviewer_ = Reviewer(host_.settings.rules);
    wary_ = {true, true};
    any_deferred_ = true;
    on_trial_.clear();
  }
  return true;
}

absl::Status Leader::Lead(const Work& work, const std::function<void(sql::Transaction&)>& ask) {
  SqlEnvironment::Outcome outcome;
  bool leads = false;
  absl::Status status = database_.Transact([&](sql::Transaction& transaction) {
    sql::Row lock;
    if (!MayTakeLead(transaction)) return absl::OkStatus();
    QueueLead(transaction, lock);
    // One that led a moment ago most likely still does, and does not wait to hear it.
    if (!leading_) {
      transaction.Flush();
      if (!HoldsLead(transaction, lock)) return absl::OkStatus();
    }
    SqlEnvironment environment(transaction, registry_, cache_);
    if (ask) ask(transaction);
    transaction.Flush();
    // To leave the list of edited incidents for whoever leads.
    if (!HoldsLead(transaction, lock)) return absl::AbortedError("another correlator leads");
    leads = true;
    work(transaction, environment);
    outcome = environment.Finish();
    return absl::OkStatus();
  });
  leads = leads && status.ok();
  if (std::exchange(leading_, leads) != leads) Log(Level::kInfo, leads ? "leading" : "standing by");
  if (!leads) {
    lead_confirmed_.End();
    session_.clear();
    return absl::IsAborted(status) ? absl::OkStatus() : status;
  }
  lead_confirmed_.Renew(LeadTerm());
  cache_.incidents.Trim(kCachedBytes);
  if (cache_.keys.size() > kKeysCached) cache_.keys.Clear();
  any_deferred_ |= !outcome.deferred.empty();
  for (const IncidentChange& change : outcome.announced) metrics_.CountEvent(change);
  metrics_.CountLate(outcome.deferred.size(), outcome.read_back);
  return status;
}

absl::Status Leader::CorrelatePending(Lane lane, bool& busy) {
  RetryPlan plan;
  WaitingBatch batch;
  std::vector<absl::Time> arrivals;
  bool on_trial = false;
  const auto ask = [&](sql::Transaction& transaction) {
    on_trial = !on_trial_.empty();
    if (on_trial) return QueueStillWaiting(transaction, on_trial_, batch);
    if (lane == kDeferred) return QueueNextDeferred(transaction, deferred_through_, batch);
    QueueNextWaiting(transaction, batch_limit_, batch);
  };
  const auto work = [&](sql::Transaction& transaction, SqlEnvironment& environment) {
    const std::vector<Waiting>& waiting = batch.waiting;
    // Deferred ones are taken by incident, so the batch that failed may be any of them.
    const bool wary = lane == kPrompt ? std::exchange(wary_[lane], false) : wary_[lane];
    const bool suspect = wary || std::any_of(waiting.begin(), waiting.end(),
                                             [](const auto& w) { return w.tries > 0; });
    busy = on_trial || waiting.size() >= kBusyBatch;
    if (waiting.empty() && lane == kDeferred) {
      if (!on_trial) any_deferred_ = wary_[lane] = false;
    } else if (waiting.empty()) {
      probe::Pass(transaction, absl::ZeroDuration());
    } else if (suspect && !on_trial) {
      plan = PlanRetry(transaction, waiting);
      busy = true;
    } else {
      environment.options.reads_back = lane == kDeferred;
      arrivals = CorrelateBatch(batch, transaction, environment);
    }
  };
  const absl::Time began = absl::Now();
  RETURN_IF_ERROR(Lead(work, ask));
  if (lane == kPrompt && !on_trial && plan.to_try.empty())
    batch_limit_ = NextBatchLimit(batch.waiting.size(), absl::Now() - began);
  on_trial_ = plan.to_try;
  lane_on_trial_ = lane;
  for (const int64_t id : plan.set_aside) metrics_.SetAside(id);
  metrics_.Correlated(arrivals);
  correlated_since_review_ |= !arrivals.empty();
  return absl::OkStatus();
}

std::vector<absl::Time> Leader::CorrelateBatch(const WaitingBatch& batch,
                                               sql::Transaction& transaction,
                                               SqlEnvironment& environment) {
  std::vector<engine::Observation> fresh;
  fresh.reserve(batch.waiting.size());
  v1::Observation stored;
  for (const Waiting& waiting : batch.waiting) {
    sql::ParseOrThrow(waiting.body, stored);
    fresh.push_back(engine::Observation::Of(waiting.id, stored));
  }
  for (const auto& [receiver, now] : batch.clocks) environment.NoteClock(receiver, now);
  engine::Correlate(fresh, host_.settings.rules, environment);
  std::vector<int64_t> deferred = environment.deferred();
  std::sort(deferred.begin(), deferred.end());
  std::vector<absl::Time> arrivals;
  absl::Time oldest = absl::InfiniteFuture();
  for (const engine::Observation& observation : fresh) {
    oldest = std::min(oldest, observation.arrived);
    if (!std::binary_search(deferred.begin(), deferred.end(), observation.id))
      arrivals.push_back(observation.arrived);
  }
  // Like an alert from a receiver of its own, the probe goes with a batch whatever the backlog.
  if (!probe_passed_.held() && !environment.options.reads_back) {
    probe::Pass(transaction, absl::Now() - oldest);
    probe_passed_.Renew(absl::Milliseconds(200));
  }
  return arrivals;
}

absl::Status Leader::ReviewNext(bool busy) {
  const absl::Time began = absl::Now();
  RETURN_IF_ERROR(Lead([&](sql::Transaction& transaction, SqlEnvironment& environment) {
    reviewer_.ReviewNext(transaction, environment, cache_.schedule);
  }));
  // The round takes a quarter of the time at most; less while observations flow, and under a
  // backlog.
  reviewer_.Took(absl::Now() - began, busy                                             ? 30
                                      : std::exchange(correlated_since_review_, false) ? 12
                                                                                       : 3);
  return absl::OkStatus();
}

absl::Status Leader::LocateNext() {
  return Lead([&](sql::Transaction& transaction, SqlEnvironment& environment) {
    locator_.Step(transaction, environment, cache_.to_locate);
  });
}

absl::Status Leader::RemoveOld() {
  std::vector<IncidentId> removed;
  next_removal_ = absl::Now() + absl::Seconds(2);
  RETURN_IF_ERROR(Lead([&](sql::Transaction& transaction, SqlEnvironment& /*environment*/) {
    removed = RemoveEnded(transaction, host_.settings.retention);
    for (const IncidentId id : removed) cache_.incidents.Erase(id);
  }));
  if (!removed.empty()) next_removal_ = absl::Now() + absl::Milliseconds(50);
  metrics_.Removed(removed.size());
  return absl::OkStatus();
}

}  // namespace beaconwatch::correlator
