#include "services/station/spool_uploader.h"

#include <fmt/core.h>

#include "proto/support/timestamps.h"

namespace beaconwatch::station {
namespace {

constexpr const char* kEndsBatch = "ends its batch";

}  // namespace

SpoolUploader::SpoolUploader(const Settings& settings, Spool& spool, std::string receiver)
    : spool_(spool),
      receiver_(std::move(receiver)),
      sender_(settings, {.spooled = true},
              [this](const std::string& label, const auto& answer) { Answered(label, answer); }),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void SpoolUploader::SetListening(std::optional<absl::Duration> clock_offset) {
  const std::lock_guard lock(mutex_);
  clock_offset_ = clock_offset;
}

void SpoolUploader::Run(const std::stop_token& stop) {
  for (uint64_t damaged = 0; !stop.stop_requested();) {
    std::optional<v1::SpoolBatch> batch = spool_.Next(absl::Milliseconds(100));
    const Spool::State state = spool_.state();
    if (std::exchange(damaged, state.damaged_lines) != state.damaged_lines)
      fmt::print(stderr,
                 "beaconwatch: passed over a part of the spool that was cut short or damaged\n");
    if (!batch) {
      if (state.bytes == 0) SendHeartbeatIfDue();
      continue;
    }
    for (v1::Submission& submission : *batch->mutable_submissions()) {
      const bool last = &submission == &*batch->submissions().rbegin();
      sender_.Add(std::move(submission), last ? kEndsBatch : "").IgnoreError();
    }
  }
}

void SpoolUploader::SendHeartbeatIfDue() {
  const auto now = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex_);
  if (!clock_offset_ || now < next_heartbeat_ || heartbeat_unanswered_.exchange(true)) return;
  next_heartbeat_ = now + std::chrono::seconds(30);
  v1::Submission heartbeat;
  heartbeat.set_heartbeat(true);
  heartbeat.set_receiver(receiver_);
  *heartbeat.mutable_heard_time() = StampOf(absl::Now() + *clock_offset_);
  sender_.Add(std::move(heartbeat), "").IgnoreError();
}

void SpoolUploader::Answered(const std::string& label, const v1::Acknowledgement& answer) {
  if (label == kEndsBatch) spool_.Delivered();
  heartbeat_unanswered_ = false;
  for (const std::string& warning : answer.warnings()) {
    if (warned_.insert(warning).second) fmt::print(stderr, "beaconwatch: {}\n", warning);
  }
}

}  // namespace beaconwatch::station
