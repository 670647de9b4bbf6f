#include "services/common/grpc/client.h"

#include <fmt/core.h>
#include <pwd.h>
#include <unistd.h>

#include "services/common/grpc/tls.h"
#include "services/common/settings/usage_error.h"

namespace beaconwatch {

std::string ActorIn(const Settings& settings) {
  if (!settings.actor.empty()) return settings.actor;
  const passwd* user = getpwuid(geteuid());
  return user != nullptr ? user->pw_name : fmt::format("user {}", geteuid());
}

absl::Status NoToken() {
  return absl::UnauthenticatedError(
      "there is no token: name a client.toml with --config, or give one with --token-file");
}

std::shared_ptr<ReconnectingChannel> DialOrThrow(const Settings& settings,
                                                 const std::string& address) {
  absl::StatusOr<std::shared_ptr<ReconnectingChannel>> dialer =
      MakeReconnectingChannel(settings, address);
  if (!dialer.ok()) throw UsageError(std::string(dialer.status().message()));
  return *std::move(dialer);
}

absl::Status Explain(const grpc::Status& status, const std::string& address) {
  const std::string& message = status.error_message();
  if (IsHandshakeFailure(FromGrpc(status))) {
    return absl::UnavailableError(
        fmt::format("there is no TLS with {}: it has none, or its certificate is not from tls_ca "
                    "or not for that name, or it refuses ours",
                    address));
  }
  if (status.error_code() == grpc::UNAVAILABLE && message.starts_with("failed to connect") &&
      (message.find("closed") != std::string::npos || message.find("reset") != std::string::npos)) {
    return absl::UnavailableError(fmt::format(
        "the service at {} hangs up; it may need TLS (tls_ca) or a client certificate (tls_cert)",
        address));
  }
  if (status.error_code() == grpc::DEADLINE_EXCEEDED)
    return absl::DeadlineExceededError(fmt::format("the service at {} does not answer", address));
  if (status.error_code() == grpc::UNAVAILABLE && message == "keepalive watchdog timeout")
    return absl::UnavailableError(fmt::format("the service at {} does not answer", address));
  if (status.error_code() == grpc::UNAVAILABLE &&
      (message.starts_with("failed to connect") || message.starts_with("DNS"))) {
    return absl::UnavailableError(fmt::format(
        "nothing answers at {}; start \"beaconwatch up\", or name its client.toml with --config",
        address));
  }
  if (status.error_code() == grpc::UNIMPLEMENTED)
    return absl::UnimplementedError(
        fmt::format("the service at {} is not the one for this command", address));
  if (!status.ok() && (message.empty() || status.error_code() == grpc::CANCELLED)) {
    return {static_cast<absl::StatusCode>(status.error_code()),
            fmt::format("the service at {} broke off", address)};
  }
  return FromGrpc(status);
}

}  // namespace beaconwatch
