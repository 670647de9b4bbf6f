#include "services/console/upstream.h"

#include "services/common/grpc/rpc.h"
#include "services/common/grpc/tls.h"

namespace beaconwatch::console {

absl::StatusOr<std::shared_ptr<grpc::Channel>> Upstream::Connect(absl::Duration patience) const {
  if (!channel_->Await(patience)) return Outcome({grpc::DEADLINE_EXCEEDED, ""});
  return channel_->channel();
}

std::shared_ptr<grpc::ClientContext> Upstream::NewCall(const ApiRequest& api_request) {
  std::shared_ptr<grpc::ClientContext> call(new grpc::ClientContext,
                                            [this](grpc::ClientContext* ended) {
                                              const std::lock_guard lock(mutex_);
                                              calls_.erase(ended);
                                              delete ended;
                                            });
  AddCredentials(*call, api_request.secret, api_request.actor);
  const std::lock_guard lock(mutex_);
  calls_.insert(call.get());
  if (cancelled_) call->TryCancel();
  return call;
}

void Upstream::CancelCalls() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  for (grpc::ClientContext* call : calls_) call->TryCancel();
}

absl::Status Upstream::Outcome(const grpc::Status& status) const {
  absl::Status outcome = FromGrpc(status);
  if (IsHandshakeFailure(outcome))
    return absl::UnavailableError("the console and the " + name_ + " service differ over TLS");
  // Their own words may hold addresses, and this answer may be to someone with no token.
  if (absl::IsUnavailable(outcome) || absl::IsCancelled(outcome) || absl::IsUnknown(outcome))
    return absl::UnavailableError("the " + name_ + " service or its database is out of reach");
  if (!absl::IsDeadlineExceeded(outcome)) return outcome;
  channel_->Reconnect();
  return absl::DeadlineExceededError("the " + name_ + " service does not answer");
}

}  // namespace beaconwatch::console
