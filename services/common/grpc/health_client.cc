#include "services/common/grpc/health_client.h"

#include <grpcpp/generic/generic_stub.h>

#include "decoder/status_macros.h"
#include "services/common/grpc/rpc.h"
#include "services/common/grpc/tls.h"

namespace beaconwatch {

// Debian's gRPC has no stub for the health service. The request is empty, and the answer is one
// field: number 1, whose value 1 is SERVING.
absl::Status CheckHealth(const Settings& settings, const std::string& address) {
  ASSIGN_OR_RETURN(const auto channel, Dial(settings, address));
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(1));
  grpc::Slice bytes;
  const grpc::ByteBuffer request(&bytes, 1);
  grpc::ByteBuffer response;
  grpc::CompletionQueue queue;
  grpc::Status status;
  const auto call = grpc::GenericStub(channel).PrepareUnaryCall(
      &context, "/grpc.health.v1.Health/Check", request, &queue);
  call->StartCall();
  call->Finish(&response, &status, &status);
  queue.Shutdown();
  void* tag = nullptr;
  for (bool done = false; queue.Next(&tag, &done);) {
  }
  RETURN_IF_ERROR(FromGrpc(status));
  if (response.DumpToSingleSlice(&bytes).ok() &&
      std::string(bytes.begin(), bytes.end()) == "\x08\x01")
    return absl::OkStatus();
  return absl::FailedPreconditionError("the service at " + address +
                                       " is stopping, or cannot use its database");
}

}  // namespace beaconwatch
