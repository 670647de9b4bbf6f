#include "services/correlator/leader.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/observations.h"
#include "services/correlation/engine.h"

namespace beaconwatch::correlator {
namespace {

constexpr size_t kLargestBatch = 1000;
constexpr size_t kSightingsCached = 250'000;  // About 60 MB.
// Reviews are short, as new alerts wait behind them: at most 300 incidents a second.
constexpr int kReviewedAtOnce = 15;
constexpr absl::Duration kBetweenReviews = absl::Milliseconds(50);
constexpr absl::Duration kBetweenRounds = absl::Milliseconds(500);

// The next few after `cursor`, which moves on, and back to the start after the last.
std::vector<IncidentId> NextWhere(sql::Transaction& transaction, const std::string& column,
                                  IncidentId& cursor) {
  std::vector<IncidentId> ids;
  for (const sql::Row& row : transaction.Query(
           "SELECT id FROM incidents WHERE " + column + " AND id > $1 ORDER BY id LIMIT $2",
           {sql::Value(cursor), sql::Value(kReviewedAtOnce)})) {
    ids.push_back(sql::Integer(row[0]));
  }
  cursor = std::ssize(ids) == kReviewedAtOnce ? ids.back() : 0;
  return ids;
}

}  // namespace

Leader::Leader(const Host& host)
    : host_(host),
      database_(host.settings.database, 1),
      registry_(host.settings.registry_address),
      batch_limit_(kLargestBatch),
      leading_gauge_(
          AddGauge(host.metrics, "correlator_leading", "1 while this correlator leads.")),
      correlated_(
          AddCounters(host.metrics, "observations_correlated", "Observations put into incidents.")
              .Add({})),
      set_aside_(
          AddCounters(host.metrics, "observations_set_aside",
                      "Observations that could not be correlated. Each may be a missed alert.")
              .Add({})),
      events_(AddCounters(host.metrics, "incident_events",
                          "Events from correlation, by type and by the incident's mode.")),
      delay_(AddSecondsHistogram(host.metrics, "correlation_delay",
                                 "From an observation's arrival to the commit of its incident.")) {}

void Leader::Run() {
  Listener listener(host_.settings.database, kObservationsChannel);
  FailureLog correlating("correlating");
  FailureLog reviewing("reviewing incidents");
  while (!host_.stopping.HasBeenNotified()) {
    bool more = false;
    const absl::Status status = CorrelatePending(more);
    correlating.Note(status);
    if (absl::IsUnavailable(status) || (status.ok() && !leading_)) {
      host_.stopping.WaitForNotificationWithTimeout(absl::Milliseconds(250));
      continue;
    }
    if (absl::Now() >= next_review_) reviewing.Note(ReviewNext());
    listener.Wait(more ? absl::ZeroDuration()
                       : std::min(next_review_ - absl::Now(), kBetweenRounds));
  }
}

absl::Status Leader::Lead(const std::function<void(sql::Transaction&, SqlWorld&)>& work) {
  std::vector<IncidentChange> announced;
  bool leads = false;
  absl::Status status = database_.Transact([&](sql::Transaction& transaction) {
    // The lock lasts as long as the session. Taking it again is how we know that we still have it.
    const sql::Row lock = transaction.Run(
        "SELECT pg_try_advisory_lock(406, 2), pg_backend_pid() || ' ' || "
        "pg_postmaster_start_time()")[0];
    leads = sql::Boolean(lock[0]);
    if (!leads) return absl::OkStatus();
    if (std::exchange(session_, lock[1]) != lock[1]) memory_ = {};
    SqlWorld world(transaction, registry_, memory_);
    work(transaction, world);
    announced = world.TakeAnnounced();
    return absl::OkStatus();
  });
  leads = leads && status.ok();
  if (leading_.exchange(leads) != leads) Log(Level::kInfo, leads ? "leading" : "standing by");
  leading_gauge_.Set(leads ? 1 : 0);
  if (!leads) {
    session_.clear();
    return status;
  }
  memory_.sightings.Trim(kSightingsCached);
  for (const IncidentChange& change : announced) {
    const v1::Incident& incident = change.record.incident();
    const std::string type = WordFor(change.event->type());
    events_.Add({{"type", type}, {"mode", WordFor(incident.mode())}}).Increment();
    Log(change.record.delivered() && change.event->type() != v1::Event::TYPE_UPDATED
            ? Level::kInfo
            : Level::kDebug,
        "incident", {{"event", type}, {"id", incident.id()}, {"state", WordFor(incident.state())}});
  }
  return status;
}

absl::Status Leader::CorrelatePending(bool& more) {
  std::vector<int64_t> batch;
  std::vector<absl::Time> arrivals;
  absl::Status status = Lead([&](sql::Transaction& transaction, SqlWorld& world) {
    const sql::Rows rows = transaction.Query(
        "SELECT id, body FROM observations WHERE state = 'pending' ORDER BY id LIMIT $1",
        {sql::Value(batch_limit_)});
    for (const sql::Row& row : rows) batch.push_back(sql::Integer(row[0]));
    std::vector<correlation::Sighting> fresh;
    for (size_t i = 0; i < rows.size(); ++i) {
      const auto observation = sql::Body<v1::Observation>(rows[i][1]);
      fresh.push_back(correlation::Sighting::Of(batch[i], observation));
      arrivals.push_back(TimeOf(observation.received_time()));
    }
    if (!fresh.empty()) correlation::Correlate(fresh, host_.settings.rules, world);
  });
  more = !batch.empty() && (batch.size() == batch_limit_ || !status.ok());
  if (!status.ok()) {
    if (!absl::IsUnavailable(status) && !batch.empty()) NarrowDown(status, batch);
    return status;
  }
  batch_limit_ = std::min(2 * batch_limit_, kLargestBatch);
  failures_alone_ = 0;
  correlated_.Increment(static_cast<double>(arrivals.size()));
  for (const absl::Time arrival : arrivals)
    delay_.Observe(absl::ToDoubleSeconds(absl::Now() - arrival));
  return status;
}

// Halves the batch until the observation at fault is alone, so that it does not hold up the rest.
void Leader::NarrowDown(const absl::Status& failure, const std::vector<int64_t>& batch) {
  constexpr int kTriesAlone = 3;
  batch_limit_ = std::max<size_t>(1, batch.size() / 2);
  if (batch.size() > 1 || ++failures_alone_ < kTriesAlone) return;
  failures_alone_ = 0;
  const absl::Status marked = database_.Transact([&](sql::Transaction& transaction) {
    transaction.Query(
        "UPDATE observations SET state = 'set aside' WHERE id = $1 AND state = 'pending'",
        {sql::Value(batch.front())});
    return absl::OkStatus();
  });
  if (!marked.ok()) return;
  set_aside_.Increment();
  Log(Level::kError, "an observation was set aside",
      {{"id", std::to_string(batch.front())}, {"cause", std::string(failure.message())}});
}

absl::Status Leader::ReviewNext() {
  if (reviewed_through_ == 0) round_began_ = absl::Now();
  absl::Status status = Lead([&](sql::Transaction& transaction, SqlWorld& world) {
    std::vector<IncidentId> ids = NextWhere(transaction, "under_review", reviewed_through_);
    for (const IncidentId id : NextWhere(transaction, "lookup_owed", owed_through_))
      ids.push_back(id);
    correlation::Review(ids, host_.settings.rules, world);
  });
  next_review_ = absl::Now() + kBetweenReviews;
  if (reviewed_through_ == 0 && owed_through_ == 0)
    next_review_ = std::max(next_review_, round_began_ + kBetweenRounds);
  return status;
}

}  // namespace beaconwatch::correlator
