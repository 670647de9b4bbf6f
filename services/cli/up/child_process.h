// Starts and stops a child process.
#pragma once

#include <sys/types.h>

#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace beaconwatch {

struct Account {
  uid_t user;
  gid_t group;
};

struct Launch {
  std::vector<std::string> command;      // The program's path comes first.
  std::vector<std::string> environment;  // NAME=VALUE; these go before ours.
  std::string log_file;                  // Its output is appended here.
  std::optional<Account> account;        // Whom to run it as, if we are root.
  int kept_descriptor = -1;              // Stays open in the child, under the same number.
  int stop_signal = SIGTERM;             // Also sent if this process dies.
};

// Use from the main thread alone: a child is told to stop when the thread that started it ends.
class ChildProcess {
 public:
  explicit ChildProcess(Launch launch) : launch_(std::move(launch)) {}
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess() { Stop(); }

  absl::Status Start();
  // 0 unless it is running.
  pid_t pid();
  // How it last ended, such as "exit status 1"; empty for success.
  const std::string& failure() const { return failure_; }
  // The end of what it has logged since it was started.
  std::string LogTail() const;

  // Whether it has ended by then.
  bool Wait(absl::Duration longest);
  void AskToStop();
  // Asks, waits, and at last kills.
  void Stop();
  void Kill();

 private:
  Launch launch_;
  pid_t pid_ = 0;
  std::string failure_;
  off_t log_start_ = 0;
};

}  // namespace beaconwatch
