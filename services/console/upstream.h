// The console's gRPC clients for the other services.
#pragma once

#include <grpcpp/grpcpp.h>

#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "services/common/grpc/reconnecting_channel.h"
#include "services/console/api_request.h"

namespace beaconwatch::console {

// One service. Thread-safe, and outlives its calls.
class Upstream {
 public:
  Upstream(std::string name, std::shared_ptr<ReconnectingChannel> dialer)
      : name_(std::move(name)), channel_(std::move(dialer)) {}

  // For one call. Fails if the service neither takes nor refuses a connection in that time.
  absl::StatusOr<std::shared_ptr<grpc::Channel>> Connect(absl::Duration patience) const;

  // For one call, as the user of the exchange.
  std::shared_ptr<grpc::ClientContext> NewCall(const ApiRequest& api_request);
  // Ends every call, and any that is begun later.
  void CancelCalls();

  // Puts a failure to reach the service in words for an officer. After a call that got no answer,
  // the next gets a new connection.
  absl::Status Outcome(const grpc::Status& status) const;

 private:
  const std::string name_;
  const std::shared_ptr<ReconnectingChannel> channel_;
  std::mutex mutex_;
  std::set<grpc::ClientContext*> calls_;
  bool cancelled_ = false;
};

}  // namespace beaconwatch::console
