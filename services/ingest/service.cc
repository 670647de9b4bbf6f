#include "services/ingest/service.h"

#include "beaconwatch/v1/ingest.grpc.pb.h"
#include "registry/base/status_macros.h"
#include "services/ingest/intake.h"
#include "services/ingest/line_ports.h"
#include "services/runtime/bounded_queue.h"
#include "services/runtime/rpc.h"

namespace beaconwatch::ingest {
namespace {

class Service final : public v1::IngestService::Service {
 public:
  explicit Service(const Host& host) : host_(host), intake_(host) {}

  absl::Status OpenLinePorts() {
    if (host_.settings.line_address.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(line_ports_, LinePorts::Open(host_.settings.line_address, intake_));
    return absl::OkStatus();
  }

  grpc::Status Submit(grpc::ServerContext* /*context*/, const v1::SubmitRequest* request,
                      v1::SubmitResponse* response) override {
    absl::StatusOr<v1::Acknowledgement> answer = intake_.Submit(request->submission()).get();
    if (!answer.ok()) return ToGrpc(answer.status());
    *response->mutable_acknowledgement() = *std::move(answer);
    return grpc::Status::OK;
  }

  // One thread reads ahead, so that a stream's submissions share commits, and this one answers.
  grpc::Status SubmitStream(grpc::ServerContext* context,
                            grpc::ServerReaderWriter<v1::SubmitStreamResponse,
                                                     v1::SubmitStreamRequest>* stream) override {
    using Pending = std::future<absl::StatusOr<v1::Acknowledgement>>;
    BoundedQueue<Pending> pending(2000);
    std::atomic<bool> reading = true;
    std::thread reader([&] {
      for (v1::SubmitStreamRequest request;
           stream->Read(&request) && pending.Push(intake_.Submit(request.submission()));) {
      }
      reading = false;
      pending.Close();
    });
    absl::Status status;
    while (std::optional<Pending> next = pending.Pop()) {
      absl::StatusOr<v1::Acknowledgement> answer = next->get();
      status = answer.status();
      if (!status.ok()) break;
      v1::SubmitStreamResponse response;
      *response.mutable_acknowledgement() = *std::move(answer);
      if (!stream->Write(response)) break;
    }
    pending.Close();
    // Nothing else frees a read that is waiting. The client sees CANCELLED, and sends again.
    if (reading) context->TryCancel();
    reader.join();
    return ToGrpc(status);
  }

  grpc::Status ListRefusals(grpc::ServerContext* /*context*/,
                            const v1::ListRefusalsRequest* /*request*/,
                            v1::ListRefusalsResponse* response) override {
    return ToGrpc(host_.database.Read([&](sql::Transaction& transaction) {
      for (v1::DecodedMessage& refusal : LatestRefusals(transaction))
        *response->add_refusals() = std::move(refusal);
      return absl::OkStatus();
    }));
  }

 private:
  const Host& host_;
  Intake intake_;
  std::unique_ptr<LinePorts> line_ports_;  // Last, so that it stops before the intake does.
};

}  // namespace

ServiceSpec Spec() {
  return {"ingest", v1::IngestService::service_full_name(), &Settings::ingest_address,
          &Settings::ingest_metrics_address,
          [](const Host& host) -> absl::StatusOr<std::unique_ptr<grpc::Service>> {
            auto service = std::make_unique<Service>(host);
            RETURN_IF_ERROR(service->OpenLinePorts());
            return std::unique_ptr<grpc::Service>(std::move(service));
          }};
}

}  // namespace beaconwatch::ingest
