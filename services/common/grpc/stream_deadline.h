// A deadline for the next message of a gRPC stream. gRPC's own is for the whole call.
#pragma once

#include <grpcpp/grpcpp.h>

#include <atomic>
#include <thread>

#include "services/common/process/lease.h"
#include "services/common/process/periodic_task.h"

namespace beaconwatch {

// Of a stream that is due to speak. The distress stream does so every two seconds.
inline constexpr absl::Duration kLongestSilence = absl::Seconds(10);
// Of an import, which may have to wait behind another.
inline constexpr absl::Duration kLongestImportSilence = absl::Minutes(10);

// Cancels the call when a deadline passes. The call outlives it. Thread-safe.
class StreamDeadline {
 public:
  explicit StreamDeadline(grpc::ClientContext& call)
      : thread_(RepeatAfter(absl::Milliseconds(200), [this, &call] {
          if (is_set_ && !time_left_.held() && !passed_.exchange(true)) call.TryCancel();
        })) {}

  void Set(absl::Duration from_now) {
    time_left_.Renew(from_now);
    is_set_ = true;
  }
  // While nothing is awaited, or the caller is busy with the last message.
  void Clear() { is_set_ = false; }

  bool passed() const { return passed_; }
  // The status that the call ended with, but DEADLINE_EXCEEDED if it was cancelled from here.
  grpc::Status Explain(const grpc::Status& ended) const {
    return passed_ && !ended.ok() ? grpc::Status(grpc::DEADLINE_EXCEEDED, "") : ended;
  }

 private:
  Lease time_left_;
  std::atomic<bool> is_set_ = false;
  std::atomic<bool> passed_ = false;
  std::jthread thread_;
};

}  // namespace beaconwatch
