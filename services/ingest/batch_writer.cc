#include "services/ingest/batch_writer.h"

#include <utility>

#include "services/common/monitoring/log.h"

namespace beaconwatch::ingest {
namespace {

constexpr size_t kLargestCommit = 2000;
constexpr size_t kLongestLane = 2 * kLargestCommit;

}  // namespace

BatchWriter::BatchWriter(const std::string& connection_string, std::string task)
    : database_(connection_string, 1), thread_([this, task = std::move(task)] { Run(task); }) {}

BatchWriter::~BatchWriter() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  added_.notify_one();
  thread_.join();
}

void BatchWriter::Add(Job job) {
  const std::string lane = job.lane;
  {
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [&] { return job.keep_trying || in_lane_[lane] < kLongestLane; });
    in_lane_[lane] += job.items.size();
    if (job.keep_trying) kept_ += job.items.size();
    queue_.Push(lane, std::move(job));
  }
  added_.notify_one();
}

BatchWriter::Load BatchWriter::load(const std::string& lane) const {
  const std::lock_guard lock(mutex_);
  const auto found = in_lane_.find(lane);
  return {found == in_lane_.end() ? 0 : found->second, kept_};
}

// Empty only when closing.
std::vector<BatchWriter::Job> BatchWriter::TakeBatch() {
  std::unique_lock lock(mutex_);
  added_.wait(lock, [&] { return closing_ || !queue_.empty(); });
  std::vector<Job> jobs;
  for (size_t items = 0; items < kLargestCommit && !queue_.empty();)
    items += jobs.emplace_back(queue_.Pop()).items.size();
  return jobs;
}

void BatchWriter::Run(const std::string& task) {
  FailureLog failures(task);
  ActivityByReceiver noted;
  for (std::vector<Job> jobs = TakeBatch(); !jobs.empty(); jobs = TakeBatch()) {
    std::vector<const Received*> batch;
    for (const Job& job : jobs) {
      for (const Received& item : job.items) batch.push_back(&item);
    }
    std::vector<bool> duplicate(batch.size());
    absl::Status status = database_.Transact([&](sql::Transaction& transaction) {
      Store(transaction, batch, noted, duplicate);
      for (const Job& job : jobs) {
        if (job.write) job.write(transaction);
      }
      return absl::OkStatus();
    });
    // A batch of resends may have written nothing. A commit that writes waits for the standby,
    // which the first copies may not have reached.
    if (status.ok() && std::find(duplicate.begin(), duplicate.end(), true) != duplicate.end()) {
      noted.clear();
      status = database_.Transact([&](sql::Transaction& transaction) {
        StoreHearings(transaction, batch, noted);
        return absl::OkStatus();
      });
    }
    if (!failures.Note(status)) noted.clear();
    Finish(jobs, status, duplicate);
  }
}

void BatchWriter::Finish(std::vector<Job>& jobs, const absl::Status& status,
                         const std::vector<bool>& duplicate) {
  std::unique_lock lock(mutex_);
  const bool retry = absl::IsUnavailable(status) && !closing_;
  lock.unlock();
  auto next = duplicate.begin();
  for (const Job& job : jobs) {
    const auto first = std::exchange(next, next + std::ssize(job.items));
    if (!(retry && job.keep_trying)) job.done(status, job.items, {first, next});
  }
  lock.lock();
  bool any_again = false;
  for (auto job = jobs.rbegin(); job != jobs.rend(); ++job) {
    const std::string lane = job->lane;
    if (retry && job->keep_trying) {
      queue_.Restore(lane, std::move(*job));
      any_again = true;
      continue;
    }
    if (job->keep_trying) kept_ -= job->items.size();
    if ((in_lane_[lane] -= job->items.size()) == 0) in_lane_.erase(lane);
  }
  finished_.notify_all();
  if (any_again) added_.wait_for(lock, std::chrono::milliseconds(250), [&] { return closing_; });
}

}  // namespace beaconwatch::ingest
