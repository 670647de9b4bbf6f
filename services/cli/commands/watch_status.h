// The messages that `watch` prints on standard error about its own state, such as NOT WATCHING.
#pragma once

#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>

#include "absl/time/time.h"
#include "services/common/process/lease.h"

namespace beaconwatch::cli {

// Says each thing once, when it becomes true. While NOT WATCHING lasts it also rings the terminal's
// bell, from a thread of its own.
class WatchNotices {
 public:
  WatchNotices();

  void Watching(std::set<std::string> warnings);
  void NotWatching(const std::string& cause);
  void StartingAfresh();

 private:
  void RingIfDue();

  std::mutex mutex_;
  bool said_watching_ = false;
  std::set<std::string> warnings_;
  std::optional<absl::Time> outage_began_;
  std::string cause_;
  std::set<std::string> causes_said_;  // In this outage.
  Lease quiet_;
  std::jthread bell_;
};

}  // namespace beaconwatch::cli
