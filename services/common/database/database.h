// The PostgreSQL connection pool, transactions with retry, and LISTEN. Only this folder uses
// libpqxx.
#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "services/common/database/sql.h"
#include "services/common/process/lease.h"

namespace beaconwatch {

class DatabaseConnection;
class DatabaseServers;

// The session ends if a transaction waits on its process for longer than ten seconds, so that a
// stalled process does not keep its locks. Work that must pause for longer runs this first.
inline constexpr const char* kTakeYourTime = "SET LOCAL idle_in_transaction_session_timeout = 0";

// A pool that connects when needed, and again after any loss. Of several hosts, it takes the one
// that is the primary. Nothing waits for ever: a statement fails when the server has shown no sign
// of life for the timeout, or has been at work on it for too long. Thread-safe.
class Database {
 public:
  using Work = std::function<absl::Status(sql::Transaction&)>;
  static constexpr absl::Duration kLongestStatement = absl::Minutes(5);

  // With kPlanOnce every statement is prepared, and planned to go by an index however small its
  // table is now. That suits a fixed set of statements that each fetch by key.
  enum Planning { kPlanEach, kPlanOnce };

  Database(const std::string& connection_string, int pool_size, Planning planning = kPlanEach);
  ~Database();

  // Runs `work` once, and commits durably if it returns OK. UNAVAILABLE means that trying again may
  // help, and that the commit may or may not have happened.
  absl::Status Transact(const Work& work, absl::Duration longest_statement = kLongestStatement);
  // The same for work that writes nothing that a crash may not lose, such as the log of reads. It
  // does not wait for the disk.
  absl::Status Read(const Work& work);
  // The same without the round trip for a commit. What each trip writes is committed by itself.
  absl::Status ReadWithoutTransaction(const Work& work);

  // For the whole process. Call it before making any pool or listener.
  static void SetTimeout(absl::Duration timeout);
  // How many transactions the database has failed, in all this process's pools.
  static uint64_t Failures();

 private:
  struct Task {
    enum { kDurable, kLazy, kNoTransaction } kind;
    const Work& work;
    absl::Duration longest_statement;
  };

  absl::Status Begin(const Task& task);
  // Sets `was_closed` if the connection had ended unnoticed while idle, so that no work was begun.
  absl::Status Attempt(std::unique_ptr<DatabaseConnection>& connection, const Task& task,
                       bool& was_closed);

  const std::shared_ptr<DatabaseServers> servers_;
  const Planning planning_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<std::unique_ptr<DatabaseConnection>> idle_;  // Null for one not yet made.
};

// Waits for NOTIFY on a connection of its own. A notification only wakes: some are lost when the
// connection is, so look for work after every wait. Not thread-safe.
class Listener {
 public:
  Listener(const std::string& connection_string, std::string channel);
  ~Listener();

  // Returns true if woken, or on having connected or checked the connection, as something may have
  // been missed.
  bool Wait(absl::Duration longest);

 private:
  const std::shared_ptr<DatabaseServers> servers_;
  const std::string channel_;
  std::unique_ptr<DatabaseConnection> connection_;
  Lease answering_;
};

}  // namespace beaconwatch
