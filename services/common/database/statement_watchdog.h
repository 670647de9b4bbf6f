// Deadlines for SQL statements, enforced by the client. libpq has none, and a server that is frozen
// or out of reach cannot enforce its own.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <thread>

#include "absl/time/time.h"

namespace beaconwatch {

// Shuts down the socket of a statement that has shown no sign of life for `timeout`, which makes
// libpq return. A statement that is only slow, or waits for a lock, is left to run: the server is
// asked over another connection, and its word that it is at work is a sign of life. Thread-safe,
// and outlives its sessions.
class DatabaseWatchdog {
 public:
  // Gives the names of the sessions that the server is at work for; none if it cannot be asked.
  using Ask = std::function<std::set<std::string>()>;

  // One connection.
  class Session {
   public:
    Session(DatabaseWatchdog& watchdog, int socket);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    void SetName(std::string name);
    // Around each statement. After `longest` it is cut off even if the server is at work on it.
    void BeginStatement(absl::Duration longest);
    void EndStatement();
    // Why the connection was cut off, or empty if it was not.
    std::string cut_off() const;

   private:
    friend class DatabaseWatchdog;
    DatabaseWatchdog& watchdog_;
    // A duplicate: libpq may close its own, whose number another file could then take.
    const int socket_;
    std::string name_;
    std::string cut_off_;
    bool waiting_ = false;
    absl::Duration silent_for_;
    absl::Duration time_left_;
  };

  DatabaseWatchdog(absl::Duration timeout, Ask ask);

  // How many connections have been cut off.
  uint64_t cuts() const { return cuts_; }

 private:
  void Tick();
  void AskIfAnyIsSlow();

  const absl::Duration timeout_;
  const Ask ask_;
  std::atomic<uint64_t> cuts_ = 0;
  std::mutex mutex_;  // Guards the sessions' fields too.
  std::set<Session*> sessions_;
  std::jthread ticker_;
  std::jthread asker_;  // Stops first, as its own statements need the ticker.
};

}  // namespace beaconwatch
