// Connections to PostgreSQL. The one place that knows libpqxx.
#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "registry/base/sql.h"

namespace beaconwatch {

// The session ends if a transaction waits on its process for longer than ten seconds, so that a
// stalled process does not keep its locks. Work that must pause for longer runs this first.
inline constexpr const char* kTakeYourTime = "SET LOCAL idle_in_transaction_session_timeout = 0";

// A pool that connects when needed, and again after any loss. Of several hosts, it takes the one
// that is not a standby. Thread-safe.
class Database {
 public:
  using Work = std::function<absl::Status(sql::Transaction&)>;
  struct Connection;

  // With kPlanOnce every statement is prepared, and planned to go by an index however small its
  // table is now. That suits a fixed set of statements that each fetch by key.
  enum Planning { kPlanEach, kPlanOnce };

  Database(std::string connection_string, int pool_size, Planning planning = kPlanEach);
  ~Database();

  // Runs `work` once, and commits durably if it returns OK. UNAVAILABLE means that trying again may
  // help, and that the commit may or may not have happened.
  absl::Status Transact(const Work& work);
  // The same for work that writes nothing that a crash may not lose, such as the log of reads. It
  // does not wait for the disk.
  absl::Status Read(const Work& work);

  // How many transactions the database has failed, in all this process's pools.
  static uint64_t Failures();

 private:
  // `opening` begins the transaction.
  absl::Status Begin(const char* opening, const Work& work);
  absl::Status Attempt(std::unique_ptr<Connection>& connection, const char* opening,
                       const Work& work, bool& began);

  const std::string connection_string_;
  const Planning planning_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::unique_ptr<Connection>> idle_;  // Null for one not yet made.
};

// Waits for NOTIFY on a connection of its own. A notification only wakes: some are lost when the
// connection is, so look for work after every wait. Not thread-safe.
class Listener {
 public:
  Listener(std::string connection_string, std::string channel);
  ~Listener();

  // Returns true if woken, or on having connected, as something may have been missed.
  bool Wait(absl::Duration longest);

 private:
  struct Subscription;
  std::string connection_string_;
  std::string channel_;
  std::unique_ptr<Subscription> subscription_;
};

}  // namespace beaconwatch
