// A gRPC channel that reconnects within seconds of the network returning, without gRPC's long back-
// off.
#pragma once

#include <grpcpp/grpcpp.h>

#include <deque>
#include <functional>
#include <memory>
#include <mutex>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "services/common/process/lease.h"

namespace beaconwatch {

// After a failed look-up, a gRPC channel waits for up to two minutes before the next, and TCP and
// DNS retry ever more slowly when their packets are lost. So while no channel is connected, a new
// one is started every second. Earlier ones go on trying, as a slow link needs the time, and the
// first to connect is kept. Thread-safe.
class ReconnectingChannel {
 public:
  using Channel = std::shared_ptr<grpc::Channel>;

  explicit ReconnectingChannel(std::function<Channel()> make) : make_(std::move(make)) {}

  // The channel that is connected, or else the latest attempt.
  Channel channel();
  // Waits until a call on channel() would go through or fail at once. False if that takes longer
  // than `patience`.
  bool Await(absl::Duration patience);
  // For when a call got no answer: the connection may be dead although it looks open. Calls that
  // are using it go on.
  void Reconnect();

 private:
  const std::function<Channel()> make_;
  std::mutex mutex_;
  std::deque<Channel> attempts_;  // Oldest first.
  Lease latest_is_new_;
};

}  // namespace beaconwatch
