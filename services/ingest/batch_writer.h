// Commits what arrives in batches: whatever came during one commit goes in the next.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "services/ingest/store.h"
#include "services/runtime/database.h"

namespace beaconwatch::ingest {

// Thread-safe.
class BatchWriter {
 public:
  struct Job {
    std::vector<Received> items;
    // Called on the writer's thread after the commit, or its failure, with whether each item was
    // stored before.
    std::function<void(const absl::Status&, const std::vector<Received>&,
                       const std::vector<bool>& duplicate)>
        done;
    // Whether nobody will send it again, so that it must be kept through an outage.
    bool keep_trying = false;
  };

  BatchWriter(const std::string& connection_string, std::string task);
  // Writes what is waiting, if the database lets it.
  ~BatchWriter();

  void Add(Job job);
  // How many items are not yet done.
  size_t backlog() const;

 private:
  void Run(const std::string& task);
  std::vector<Job> TakeBatch();

  Database database_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Job> awaited_;
  std::deque<Job> kept_;
  size_t backlog_ = 0;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace beaconwatch::ingest
