// Runs tasks on several threads, and takes their results in the order that they were begun.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <future>
#include <thread>

namespace beaconwatch {

// Not thread-safe. `take` runs on the caller's thread.
template <typename Result>
class OrderedTasks {
 public:
  explicit OrderedTasks(std::function<void(Result)> take) : take_(std::move(take)) {}

  // Waits while as many are running as there are cores to run them.
  template <typename Task>
  void Begin(Task task) {
    running_.push_back(std::async(std::launch::async, std::move(task)));
    if (running_.size() > most_running_) TakeFirst();
  }

  void Finish() {
    while (!running_.empty()) TakeFirst();
  }

 private:
  void TakeFirst() {
    Result result = running_.front().get();
    running_.pop_front();
    take_(std::move(result));
  }

  // Each holds its own input and output, so more would take memory for little gain.
  const size_t most_running_ = std::clamp(std::thread::hardware_concurrency(), 1U, 4U);
  std::function<void(Result)> take_;
  std::deque<std::future<Result>> running_;
};

}  // namespace beaconwatch
