// The correlator's line to the registry.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/time/time.h"
#include "beaconwatch/v1/registry.grpc.pb.h"
#include "services/runtime/log.h"

namespace beaconwatch::correlator {

// Gives up quickly, as alerts are waiting. Not thread-safe.
class RegistryClient {
 public:
  explicit RegistryClient(const std::string& address);

  std::optional<v1::MatchBeaconsResponse> Match(const v1::MatchBeaconsRequest& request);

 private:
  std::unique_ptr<v1::RegistryService::Stub> stub_;
  absl::Time resting_until_ = absl::InfinitePast();
  FailureLog failures_{"asking the registry"};
};

}  // namespace beaconwatch::correlator
