#include "services/notifier/dispatcher.h"

#include "absl/time/clock.h"
#include "services/common/incidents/incident_table.h"
#include "services/common/server/service_process.h"
#include "services/notifier/event_follower.h"

namespace beaconwatch::notifier {
namespace {

constexpr absl::Duration kLeaseTerm = absl::Seconds(5);
constexpr size_t kInFlightForEach = 8;
// Events that come faster than this share a step.
constexpr absl::Duration kShortestRest = absl::Milliseconds(10);

}  // namespace

Dispatcher::Dispatcher(const ServiceHost& host)
    : host_(host),
      name_(ProcessName(host.settings.notifier_address)),
      database_(host.settings.database, 1),
      metrics_(host),
      poster_(host.settings.notify_timeout, host.settings.notify_ca) {
  host.readings.emplace_back([this, &leading = AddGauge(host.metrics, "notifier_leading",
                                                        "1 on the notifier that delivers.")] {
    leading.Set(leading_.held() ? 1 : 0);
  });
  // Only once it has its port, so that no two processes go by one name.
  host.when_serving.emplace_back([this] {
    listener_ = std::jthread([this](const std::stop_token& stop) { Listen(stop); });
    loop_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
  });
}

Dispatcher::~Dispatcher() {
  listener_.request_stop();
  loop_ = {};
}

void Dispatcher::Wake() {
  const std::lock_guard lock(mutex_);
  is_woken_ = true;
  woken_.notify_one();
}

// It connects only once there are recipients, so that a service without any costs next to nothing.
void Dispatcher::Listen(const std::stop_token& stop) {
  std::optional<Listener> listener;
  while (!stop.stop_requested()) {
    if (!has_recipients_) {
      listener.reset();
      absl::SleepFor(absl::Milliseconds(100));
      continue;
    }
    if (!listener) listener.emplace(host_.settings.database, kEventsChannel);
    if (listener->Wait(absl::Milliseconds(250))) Wake();
  }
}

void Dispatcher::Run(const std::stop_token& stop) {
  FailureLog failures("notifying");
  std::vector<Attempt> ended;
  for (bool leads = false; !stop.stop_requested();) {
    {
      const std::lock_guard lock(mutex_);
      is_woken_ = false;
      std::move(ended_.begin(), ended_.end(), std::back_inserter(ended));
      ended_.clear();
    }
    StepResult step;
    if (failures.Note(database_.Transact([&](sql::Transaction& transaction) {
          step = Step(transaction, ended);
          return absl::OkStatus();
        }))) {
      ended.clear();
      if (std::exchange(leads, step.leads) != step.leads)
        Log(Level::kInfo, leads ? "leading" : "standing by");
      leads ? leading_.Renew(kLeaseTerm) : leading_.End();
      has_recipients_ = step.has_recipients;
      for (auto& [attempt, request] : step.attempts) Start(std::move(attempt), std::move(request));
    } else {
      step.rest = absl::Milliseconds(250);
    }
    absl::SleepFor(kShortestRest);
    std::unique_lock lock(mutex_);
    woken_.wait_for(lock, stop, absl::ToChronoNanoseconds(step.rest), [&] { return is_woken_; });
  }
  if (!leading_.held()) return;
  database_
      .Transact([&](sql::Transaction& transaction) {
        transaction.Query("UPDATE notifier SET leader = '' WHERE leader = $1", {name_});
        return absl::OkStatus();
      })
      .IgnoreError();
}

Dispatcher::StepResult Dispatcher::Step(sql::Transaction& transaction,
                                        const std::vector<Attempt>& ended) {
  for (const Attempt& attempt : ended) {
    if (in_flight_[attempt.recipient].erase(attempt.id) == 0) continue;
    failures_.try_emplace(attempt.recipient, "notifying " + attempt.recipient)
        .first->second.Note(attempt.outcome);
  }
  const sql::Rows lease = transaction.Query(R"(
      UPDATE notifier SET leader = $1, led_at = clock_timestamp()
      WHERE leader IN ($1, '') OR abs(extract(epoch FROM clock_timestamp() - led_at)) > $2
      RETURNING last_event, (SELECT stream.last_event FROM stream), clock_timestamp())",
                                            {name_, sql::Value(absl::ToDoubleSeconds(kLeaseTerm))});
  if (lease.empty()) return {};
  const absl::Time now = sql::Time(lease[0][2]);
  for (const Attempt& attempt : ended) RecordOutcome(transaction, attempt, now);
  Recipients recipients;
  for (const sql::Row& row : transaction.Query(
           "SELECT name, body, caught_up, last_sequence, joined_after FROM recipients", {}))
    recipients[row[0]] = {sql::Body<v1::Recipient>(row[1]), sql::Boolean(row[2]),
                          sql::Integer(row[3]), sql::Integer(row[4])};
  const bool more = EventFollower(transaction, host_.settings, recipients, now)
                        .Follow(sql::Integer(lease[0][0]), sql::Integer(lease[0][1]));
  StepResult step = {.leads = true, .has_recipients = !recipients.empty()};
  if (recipients.empty()) return step;

  for (const sql::Row& row :
       transaction.Query("SELECT name FROM recipients WHERE EXISTS (SELECT FROM notifications "
                         "WHERE recipient = name AND due_at IS NOT NULL)",
                         {})) {
    const std::set<int64_t>& in_flight = in_flight_[row[0]];
    for (auto& attempt : TakeAttempts(transaction, recipients.at(row[0]).recipient, in_flight,
                                      kInFlightForEach - in_flight.size(), host_.settings, now))
      step.attempts.push_back(std::move(attempt));
  }
  const sql::Row next = transaction.Query(R"(
      SELECT least((SELECT min(due_at) FROM subscriptions),
                   (SELECT min(due_at) FROM notifications WHERE due_at > $1)))",
                                          {sql::Value(now)})[0];
  if (more || !next[0].empty())
    step.rest = more ? absl::ZeroDuration() : std::min(step.rest, sql::Time(next[0]) - now);
  return step;
}

void Dispatcher::Start(Attempt attempt, HttpRequest request) {
  in_flight_[attempt.recipient].insert(attempt.id);
  poster_.Post(std::move(request),
               [this, attempt = std::move(attempt)](absl::Status outcome) mutable {
                 attempt.outcome = std::move(outcome);
                 metrics_.Count(attempt, absl::Now());
                 {
                   const std::lock_guard lock(mutex_);
                   ended_.push_back(std::move(attempt));
                 }
                 Wake();
               });
}

}  // namespace beaconwatch::notifier
