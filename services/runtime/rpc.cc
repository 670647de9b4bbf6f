#include "services/runtime/rpc.h"

#include "absl/strings/numbers.h"
#include "registry/base/text.h"
#include "services/runtime/log.h"

namespace beaconwatch {

grpc::Status ToGrpc(const absl::Status& status) {
  if (absl::IsInternal(status))
    Log(Level::kError, "a call failed", {{"cause", std::string(status.message())}});
  // The message travels in a header, and gRPC drops a call whose headers pass 8 KiB.
  constexpr size_t kMostBytes = 2000;
  std::string message(status.message().substr(0, kMostBytes));
  while (!IsUtf8(message)) message.pop_back();
  return {static_cast<grpc::StatusCode>(status.code()), message};
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

std::shared_ptr<grpc::Channel> Dial(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetMaxReceiveMessageSize(256 << 20);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

// Only a header whose name ends in -bin can hold more than ASCII.
void SetActor(grpc::ClientContext& context, const std::string& actor) {
  context.AddMetadata("beaconwatch-actor-bin", actor);
}

std::string ActorOf(const grpc::ServerContext& context) {
  for (const char* header : {"beaconwatch-actor-bin", "beaconwatch-actor"}) {
    const auto found = context.client_metadata().find(header);
    if (found == context.client_metadata().end()) continue;
    const std::string_view given(found->second.data(), found->second.size());
    std::string actor = TidyText(given, 200).value_or(Printable(given, 200));
    std::replace(actor.begin(), actor.end(), '\n', ' ');
    if (!actor.empty()) return actor;
  }
  return "anonymous";
}

absl::StatusOr<int64_t> NumberInToken(const std::string& token, int64_t first) {
  if (!token.empty() && !absl::SimpleAtoi(token, &first))
    return absl::InvalidArgumentError("the page token is not one that this method gave");
  return first;
}

}  // namespace beaconwatch
