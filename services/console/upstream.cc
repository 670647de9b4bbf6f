#include "services/console/upstream.h"

#include "services/common/grpc/rpc.h"
#include "services/common/grpc/tls.h"

namespace beaconwatch::console {

absl::StatusOr<std::shared_ptr<grpc::Channel>> Upstream::Connect(absl::Duration patience) const {
  if (!dialer_->Await(patience)) return Outcome({grpc::DEADLINE_EXCEEDED, ""});
  return dialer_->channel();
}

std::shared_ptr<grpc::ClientContext> Upstream::NewCall(const Exchange& exchange) {
  std::shared_ptr<grpc::ClientContext> call(new grpc::ClientContext,
                                            [this](grpc::ClientContext* ended) {
                                              const std::lock_guard lock(mutex_);
                                              calls_.erase(ended);
                                              delete ended;
                                            });
  Introduce(*call, exchange.secret, exchange.actor);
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
  dialer_->HangUp();
  return absl::DeadlineExceededError("the " + name_ + " service does not answer");
}

}  // namespace beaconwatch::console
