// The notifier's loop: while it leads, it follows the events, starts the deliveries that are due,
// and records how they ended.
#pragma once

#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <set>
#include <thread>

#include "services/common/monitoring/log.h"
#include "services/common/server/grpc_server.h"
#include "services/notifier/metrics.h"
#include "services/notifier/outbox.h"

namespace beaconwatch::notifier {

// One replica leads, by a lease in the database. Another takes over within seconds, and sends again
// whatever was in flight. Thread-safe.
class Dispatcher {
 public:
  explicit Dispatcher(const ServiceHost& host);
  ~Dispatcher();

  // Makes it look for work now.
  void Wake();
  HttpPoster& poster() { return poster_; }

 private:
  struct StepResult {
    bool leads = false;
    bool has_recipients = false;
    absl::Duration rest = absl::Seconds(1);  // Until the next step, unless it is woken.
    std::vector<std::pair<Attempt, HttpRequest>> attempts;
  };

  void Run(const std::stop_token& stop);
  void Listen(const std::stop_token& stop);
  StepResult Step(sql::Transaction& transaction, const std::vector<Attempt>& ended);
  void Start(Attempt attempt, HttpRequest request);

  const ServiceHost& host_;
  const std::string name_;
  Database database_;
  NotifierMetrics metrics_;
  Lease leading_;
  std::atomic<bool> has_recipients_ = false;
  // These two are the loop's own.
  std::map<std::string, std::set<int64_t>> in_flight_;
  std::map<std::string, FailureLog> failures_;

  std::mutex mutex_;
  std::condition_variable_any woken_;
  bool is_woken_ = false;
  std::vector<Attempt> ended_;

  HttpPoster poster_;  // After all that its callbacks use.
  std::jthread listener_;
  std::jthread loop_;
};

}  // namespace beaconwatch::notifier
