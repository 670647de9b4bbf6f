// The correlator's gRPC client for the registry service.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/time/time.h"
#include "beaconwatch/v1/registry.grpc.pb.h"
#include "services/common/database/database.h"
#include "services/common/grpc/reconnecting_channel.h"
#include "services/common/monitoring/log.h"

namespace beaconwatch::correlator {

// Gives up quickly, as alerts are waiting. It makes its own token, in the database that the two
// services share, and another when that one is refused. Not thread-safe.
class RegistryClient {
 public:
  RegistryClient(std::shared_ptr<ReconnectingChannel> dialer, Database& database);

  std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request);

 private:
  absl::Status Call(const v1::MatchBeaconsRequest& request, v1::MatchBeaconsResponse& response);
  absl::Status MakeToken();

  std::shared_ptr<ReconnectingChannel> channel_;
  Database& database_;
  std::string secret_;
  absl::Time resting_until_ = absl::InfinitePast();
  uint64_t revision_ = 0;
  absl::Time revision_read_ = absl::InfinitePast();
  FailureLog failures_{"asking the registry"};
};

}  // namespace beaconwatch::correlator
