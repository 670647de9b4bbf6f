// Runs a function periodically on its own thread.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "absl/time/time.h"

namespace beaconwatch {

// Pauses and then works, over and over. Destroying the thread ends a pause at once, and waits for
// work that has begun.
inline std::jthread RepeatAfter(absl::Duration pause, std::function<void()> work) {
  return std::jthread([pause, work = std::move(work)](const std::stop_token& stop) {
    std::mutex mutex;
    std::condition_variable_any stopped;
    std::unique_lock lock(mutex);
    while (!stopped.wait_for(lock, stop, absl::ToChronoNanoseconds(pause),
                             [&] { return stop.stop_requested(); })) {
      work();
    }
  });
}

}  // namespace beaconwatch
