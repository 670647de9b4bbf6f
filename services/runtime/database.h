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

// A pool that connects when needed, and again after any loss. Thread-safe.
class Database {
 public:
  using Work = std::function<absl::Status(sql::Transaction&)>;
  struct Connection;

  Database(std::string connection_string, int pool_size);
  ~Database();

  // Runs `work` once, and commits durably if it returns OK. UNAVAILABLE means that trying again may
  // help, and that the commit may or may not have happened.
  absl::Status Transact(const Work& work);
  // The same for work that writes nothing but the log of reads. It does not wait for the disk.
  absl::Status Read(const Work& work);

  const std::string& connection_string() const { return connection_string_; }

 private:
  // `opening` is the transaction's first statement.
  absl::Status Begin(const char* opening, const Work& work);
  absl::Status Attempt(std::unique_ptr<Connection>& connection, const char* opening,
                       const Work& work, bool& began);

  const std::string connection_string_;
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
