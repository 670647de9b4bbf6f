#include "services/cli/client.h"

#include <fmt/core.h>
#include <pwd.h>
#include <unistd.h>

namespace beaconwatch::cli {

std::string ActorIn(const Settings& settings) {
  if (!settings.actor.empty()) return settings.actor;
  const passwd* user = getpwuid(geteuid());
  return user != nullptr ? user->pw_name : fmt::format("user {}", geteuid());
}

absl::Status Explain(const grpc::Status& status, const std::string& address) {
  const std::string& message = status.error_message();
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

}  // namespace beaconwatch::cli
