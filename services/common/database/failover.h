// Database failover: finds the primary among the servers that a connection string names.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "services/common/database/connection.h"
#include "services/common/database/statement_watchdog.h"

namespace beaconwatch {

// A primary that wakes after its standby was promoted still takes writes. Promotion begins a new
// timeline, so of several hosts the one on the latest timeline is used, and never again one on an
// earlier. Thread-safe, and outlives its connections.
class DatabaseServers {
 public:
  // All who name the same string share one. `timeout` counts only for the first.
  static std::shared_ptr<DatabaseServers> Shared(const std::string& connection_string,
                                                 absl::Duration timeout);

  DatabaseServers(const std::string& connection_string, absl::Duration timeout);

  // To the primary. Throws if there is none, or the string is malformed.
  std::unique_ptr<DatabaseConnection> Connect();
  // Whether, since it was made, the primary has changed or another connection has timed out. It
  // would most likely time out too, and a new one is quicker.
  bool IsSuspect(const DatabaseConnection& connection) const {
    return connection.generation != generation();
  }

 private:
  uint64_t generation() const { return watchdog_.cuts() + moves_; }
  // Starts from the host that was last the primary, and goes no further if it still is, unless
  // told to try every host.
  std::unique_ptr<DatabaseConnection> FindPrimary(bool try_every_host);
  std::set<std::string> SessionsAtWork();

  const std::vector<std::string> hosts_;  // A connection string for each.
  std::mutex mutex_;
  std::optional<size_t> primary_;
  std::map<std::string, std::string> latest_timelines_;  // By the cluster's system identifier.
  std::atomic<uint64_t> moves_ = 0;
  DatabaseWatchdog watchdog_;
  std::jthread surveyor_;  // Notices a promotion while the old primary still answers.
};

}  // namespace beaconwatch
