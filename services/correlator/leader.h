// The correlator's loop: takes the lead if it is free, correlates what is pending, and reviews.
#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "services/correlator/sql_world.h"
#include "services/runtime/host.h"
#include "services/runtime/metrics.h"

namespace beaconwatch::correlator {

class Leader {
 public:
  explicit Leader(const Host& host);

  // Until the host stops.
  void Run();
  // Thread-safe.
  bool leading() const { return leading_; }

 private:
  // Runs `work` in a transaction if this process leads, and accounts for its events.
  absl::Status Lead(const std::function<void(sql::Transaction&, SqlWorld&)>& work);
  // Sets `more` if the batch was full.
  absl::Status CorrelatePending(bool& more);
  absl::Status ReviewNext();
  void NarrowDown(const absl::Status& failure, const std::vector<int64_t>& batch);

  const Host& host_;
  Database database_;  // One connection, whose session holds the lead.
  RegistryClient registry_;
  Memory memory_;
  std::string session_;
  std::atomic<bool> leading_ = false;

  size_t batch_limit_;
  int failures_alone_ = 0;
  IncidentId reviewed_through_ = 0;
  IncidentId owed_through_ = 0;
  absl::Time round_began_ = absl::InfinitePast();
  absl::Time next_review_ = absl::InfinitePast();

  prometheus::Gauge& leading_gauge_;
  prometheus::Counter& correlated_;
  prometheus::Counter& set_aside_;
  Counters& events_;
  prometheus::Histogram& delay_;
};

}  // namespace beaconwatch::correlator
