// The console's calls to the gRPC services.
#pragma once

#include <grpcpp/grpcpp.h>

#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "services/console/exchange.h"

namespace beaconwatch::console {

// One service. Thread-safe, and outlives its calls.
class Upstream {
 public:
  Upstream(std::string name, std::shared_ptr<grpc::Channel> channel)
      : name_(std::move(name)), channel_(std::move(channel)) {}

  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }

  // For one call, as the user of the exchange.
  std::shared_ptr<grpc::ClientContext> NewCall(const Exchange& exchange);
  // Ends every call, and any that is begun later.
  void CancelCalls();

  // Puts a failure to reach the service in words for an officer.
  absl::Status Outcome(const grpc::Status& status) const;

 private:
  const std::string name_;
  const std::shared_ptr<grpc::Channel> channel_;
  std::mutex mutex_;
  std::set<grpc::ClientContext*> calls_;
  bool cancelled_ = false;
};

}  // namespace beaconwatch::console
