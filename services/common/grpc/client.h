// A gRPC client for one service, which adds the token and explains connection errors to the user.
#pragma once

#include <memory>
#include <string>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/common/grpc/reconnecting_channel.h"
#include "services/common/grpc/rpc.h"
#include "services/common/grpc/stream_deadline.h"
#include "services/common/settings/settings.h"

namespace beaconwatch {

// The `actor` setting, or else the login.
std::string ActorIn(const Settings& settings);
// Says which service could not be reached, and what to do.
absl::Status Explain(const grpc::Status& status, const std::string& address);

absl::Status NoToken();
// Throws UsageError for an unusable TLS file.
std::shared_ptr<ReconnectingChannel> DialOrThrow(const Settings& settings,
                                                 const std::string& address);

template <typename Service>
class Client {
 public:
  using Stub = typename Service::Stub;
  template <typename Request, typename Response>
  using Method = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Response*);

  Client(const Settings& settings, std::string Settings::*address)
      : address_(settings.*address),
        actor_(ActorIn(settings)),
        secret_(settings.token),
        channel_(DialOrThrow(settings, address_)) {}

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(Method<Request, Response> method, const Request& request) const {
    RETURN_IF_ERROR(Connect());
    const auto context = NewContext();
    context->set_deadline(absl::ToChronoTime(absl::Now() + absl::Minutes(5)));
    Response response;
    RETURN_IF_ERROR(Outcome((stub().*method)(context.get(), request, &response)));
    return response;
  }

  template <typename Request, typename Response, typename OnPage>
  absl::Status ForEachPage(Method<Request, Response> method, Request request,
                           OnPage on_page) const {
    request.set_page_size(500);
    do {
      ASSIGN_OR_RETURN(const Response page, Call(method, request));
      on_page(page);
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return absl::OkStatus();
  }

  // For streams. Connect fails only if the service neither takes nor refuses a connection.
  absl::Status Connect(absl::Duration patience = 2 * kLongestSilence) const {
    return channel_->Await(patience) ? absl::OkStatus() : Outcome({grpc::DEADLINE_EXCEEDED, ""});
  }
  Stub stub() const { return Stub(channel_->channel()); }
  std::unique_ptr<grpc::ClientContext> NewContext() const {
    auto context = std::make_unique<grpc::ClientContext>();
    AddCredentials(*context, secret_, actor_);
    return context;
  }
  // After a call that got no answer, the next gets a new connection.
  absl::Status Outcome(const grpc::Status& status) const {
    if (status.error_code() == grpc::DEADLINE_EXCEEDED) channel_->Reconnect();
    return status.error_code() == grpc::UNAUTHENTICATED && secret_.empty()
               ? NoToken()
               : Explain(status, address_);
  }

 private:
  std::string address_;
  std::string actor_;
  std::string secret_;
  std::shared_ptr<ReconnectingChannel> channel_;
};

// Whether a stream that ended so is worth opening again.
inline bool IsOutage(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) ||
         absl::IsDeadlineExceeded(status) || absl::IsUnknown(status) || absl::IsInternal(status) ||
         absl::IsResourceExhausted(status);
}

}  // namespace beaconwatch
