#include "services/ingest/batch_writer.h"

#include <utility>

#include "services/runtime/log.h"

namespace beaconwatch::ingest {

BatchWriter::BatchWriter(const std::string& connection_string, std::string task)
    : database_(connection_string, 1), thread_([this, task = std::move(task)] { Run(task); }) {}

BatchWriter::~BatchWriter() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void BatchWriter::Add(Job job) {
  {
    const std::lock_guard lock(mutex_);
    backlog_ += job.items.size();
    (job.keep_trying ? kept_ : awaited_).push_back(std::move(job));
  }
  changed_.notify_one();
}

size_t BatchWriter::backlog() const {
  const std::lock_guard lock(mutex_);
  return backlog_;
}

// Empty only when closing.
std::vector<BatchWriter::Job> BatchWriter::TakeBatch() {
  constexpr size_t kMostOfEach = 2000;
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return closing_ || !awaited_.empty() || !kept_.empty(); });
  std::vector<Job> jobs;
  for (std::deque<Job>* queue : {&awaited_, &kept_}) {
    for (size_t items = 0; items < kMostOfEach && !queue->empty(); queue->pop_front()) {
      items += queue->front().items.size();
      jobs.push_back(std::move(queue->front()));
    }
  }
  return jobs;
}

void BatchWriter::Run(const std::string& task) {
  FailureLog failures(task);
  for (std::vector<Job> jobs = TakeBatch(); !jobs.empty(); jobs = TakeBatch()) {
    std::vector<const Received*> batch;
    for (const Job& job : jobs) {
      for (const Received& item : job.items) batch.push_back(&item);
    }
    std::vector<bool> duplicate(batch.size());
    const absl::Status status = database_.Transact([&](sql::Transaction& transaction) {
      duplicate = Store(transaction, batch);
      return absl::OkStatus();
    });
    failures.Note(status);

    std::unique_lock lock(mutex_);
    const bool retry = absl::IsUnavailable(status) && !closing_;
    lock.unlock();
    std::vector<Job> again;
    size_t finished = 0;
    auto next = duplicate.begin();
    for (Job& job : jobs) {
      const auto first = std::exchange(next, next + std::ssize(job.items));
      if (retry && job.keep_trying) {
        again.push_back(std::move(job));
        continue;
      }
      job.done(status, job.items, {first, next});
      finished += job.items.size();
    }
    lock.lock();
    backlog_ -= finished;
    kept_.insert(kept_.begin(), std::make_move_iterator(again.begin()),
                 std::make_move_iterator(again.end()));
    if (!again.empty())
      changed_.wait_for(lock, std::chrono::milliseconds(250), [&] { return closing_; });
  }
}

}  // namespace beaconwatch::ingest
