#include "services/correlator/registry_client.h"

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/common/auth/tokens.h"
#include "services/common/grpc/rpc.h"

namespace beaconwatch::correlator {

RegistryClient::RegistryClient(std::shared_ptr<ReconnectingChannel> dialer, Database& database)
    : channel_(std::move(dialer)), database_(database) {
  failures_.Note(MakeToken());
}

std::optional<v1::MatchBeaconsResponse> RegistryClient::Match(
    const v1::MatchBeaconsRequest& request) {
  // A registry that hangs, or refuses even a new token, is left alone for a while, or every batch
  // would wait for it.
  constexpr absl::Duration kRest = absl::Seconds(3);
  if (absl::Now() < resting_until_) return std::nullopt;
  v1::MatchBeaconsResponse response;
  // Each review asks for the revision alone.
  if (request.queries().empty() &&
      absl::AbsDuration(absl::Now() - revision_read_) < absl::Milliseconds(200)) {
    response.set_revision(revision_);
    return response;
  }
  absl::Status status = Call(request, response);
  if (absl::IsUnauthenticated(status) && MakeToken().ok()) status = Call(request, response);
  if (absl::IsDeadlineExceeded(status) || absl::IsUnauthenticated(status))
    resting_until_ = absl::Now() + kRest;
  if (!failures_.Note(status)) return std::nullopt;
  revision_ = response.revision();
  revision_read_ = absl::Now();
  return response;
}

absl::Status RegistryClient::Call(const v1::MatchBeaconsRequest& request,
                                  v1::MatchBeaconsResponse& response) {
  constexpr absl::Duration kPatience = absl::Milliseconds(500);
  grpc::ClientContext context;
  context.set_deadline(absl::ToChronoTime(absl::Now() + kPatience));
  AddCredentials(context, secret_, /*actor=*/"");
  if (!channel_->Await(kPatience)) return absl::DeadlineExceededError("it takes no connection");
  absl::Status status = FromGrpc(
      v1::RegistryService::Stub(channel_->channel()).MatchBeacons(&context, request, &response));
  if (absl::IsDeadlineExceeded(status)) channel_->Reconnect();
  return status;
}

absl::Status RegistryClient::MakeToken() {
  v1::Token wanted;
  wanted.set_name("correlator");
  wanted.set_role(v1::ROLE_SERVICE);
  *wanted.mutable_expire_time() = StampOf(absl::Now() + absl::Hours(24));
  return database_.Read([&](sql::Transaction& transaction) -> absl::Status {
    ASSIGN_OR_RETURN(const v1::CreateTokenResponse made,
                     tokens::Create(transaction, wanted, wanted.name()));
    secret_ = made.secret();
    return absl::OkStatus();
  });
}

}  // namespace beaconwatch::correlator
