// Commits what arrives in batches: whatever came during one commit goes in the next.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <vector>

#include "services/common/database/database.h"
#include "services/ingest/fair_queue.h"
#include "services/ingest/store.h"

namespace beaconwatch::ingest {

// Thread-safe.
class BatchWriter {
 public:
  struct Job {
    std::string lane;  // Lanes share each batch.
    std::vector<Received> items;
    // Called on the writer's thread after the commit, or its failure, with whether each item was
    // stored before.
    std::function<void(const absl::Status&, const std::vector<Received>&,
                       const std::vector<bool>& duplicate)>
        done;
    // Whether nobody will send it again, so that it must be kept through an outage.
    bool keep_trying = false;
    // Anything else to write in the same transaction.
    std::function<void(sql::Transaction&)> write;
  };

  // Items that are not yet done.
  struct Load {
    size_t in_lane;
    size_t kept;  // In all lanes, of jobs that keep trying.
  };

  BatchWriter(const std::string& connection_string, std::string task);
  // Writes what is waiting, if the database lets it.
  ~BatchWriter();

  // Waits while the lane is long, unless the job keeps trying: the caller bounds those.
  void Add(Job job);
  Load load(const std::string& lane) const;

 private:
  void Run(const std::string& task);
  std::vector<Job> TakeBatch();
  void Finish(std::vector<Job>& jobs, const absl::Status& status,
              const std::vector<bool>& duplicate);

  Database database_;
  mutable std::mutex mutex_;
  std::condition_variable added_;
  std::condition_variable finished_;
  FairQueue<Job> queue_;
  std::unordered_map<std::string, size_t> in_lane_;
  size_t kept_ = 0;
  bool closing_ = false;
  std::thread thread_;
};

}  // namespace beaconwatch::ingest
