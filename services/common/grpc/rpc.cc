#include "services/common/grpc/rpc.h"

#include "absl/strings/numbers.h"

#include "registry/text.h"
#include "services/common/monitoring/log.h"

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

void AddCredentials(grpc::ClientContext& context, const std::string& secret,
                    const std::string& actor) {
  if (!secret.empty()) context.AddMetadata("authorization", "Bearer " + secret);
  // Only a header whose name ends in -bin can hold more than ASCII.
  if (!actor.empty()) context.AddMetadata("beaconwatch-actor-bin", actor);
}

absl::StatusOr<int64_t> NumberInToken(const std::string& token, int64_t first) {
  if (!token.empty() && !absl::SimpleAtoi(token, &first))
    return absl::InvalidArgumentError("the page token is not one that this method gave");
  return first;
}

}  // namespace beaconwatch
