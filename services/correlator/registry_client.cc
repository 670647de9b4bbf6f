#include "services/correlator/registry_client.h"

#include "absl/time/clock.h"
#include "services/runtime/rpc.h"

namespace beaconwatch::correlator {

RegistryClient::RegistryClient(const std::string& address)
    : stub_(v1::RegistryService::NewStub(Dial(address))) {}

std::optional<v1::MatchBeaconsResponse> RegistryClient::Match(
    const v1::MatchBeaconsRequest& request) {
  constexpr absl::Duration kPatience = absl::Milliseconds(500);
  // A registry that hangs is left alone for a while, or every batch would wait for it.
  constexpr absl::Duration kRest = absl::Seconds(3);
  if (absl::Now() < resting_until_) return std::nullopt;
  grpc::ClientContext context;
  context.set_deadline(absl::ToChronoTime(absl::Now() + kPatience));
  SetActor(context, "correlator");
  v1::MatchBeaconsResponse response;
  const absl::Status status = FromGrpc(stub_->MatchBeacons(&context, request, &response));
  if (absl::IsDeadlineExceeded(status)) resting_until_ = absl::Now() + kRest;
  if (!failures_.Note(status)) return std::nullopt;
  return response;
}

}  // namespace beaconwatch::correlator
