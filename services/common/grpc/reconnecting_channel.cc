#include "services/common/grpc/reconnecting_channel.h"

#include "absl/time/clock.h"

namespace beaconwatch {

ReconnectingChannel::Channel ReconnectingChannel::channel() {
  constexpr size_t kMostAttempts = 20;  // gRPC gives each 20 seconds to connect.
  const std::lock_guard lock(mutex_);
  for (const Channel& attempt : attempts_) {
    if (attempt->GetState(/*try_to_connect=*/false) != GRPC_CHANNEL_READY) continue;
    Channel connected = attempt;
    attempts_.assign(1, connected);
    return connected;
  }
  if (attempts_.empty() || !latest_is_new_.held()) {
    std::erase_if(attempts_, [](const Channel& attempt) {
      return attempt->GetState(/*try_to_connect=*/false) != GRPC_CHANNEL_CONNECTING;
    });
    if (attempts_.size() == kMostAttempts) attempts_.pop_front();
    attempts_.push_back(make_());
    latest_is_new_.Renew(absl::Seconds(1));
  }
  return attempts_.back();
}

bool ReconnectingChannel::Await(absl::Duration patience) {
  Lease patient;
  patient.Renew(patience);
  do {
    const Channel latest = channel();
    const grpc_connectivity_state state = latest->GetState(/*try_to_connect=*/true);
    if (state != GRPC_CHANNEL_IDLE && state != GRPC_CHANNEL_CONNECTING) return true;
    latest->WaitForStateChange(state, absl::ToChronoTime(absl::Now() + absl::Milliseconds(100)));
  } while (patient.held());
  return false;
}

void ReconnectingChannel::Reconnect() {
  const std::lock_guard lock(mutex_);
  std::erase_if(attempts_, [](const Channel& attempt) {
    return attempt->GetState(/*try_to_connect=*/false) == GRPC_CHANNEL_READY;
  });
}

}  // namespace beaconwatch
