#include "services/correlator/service.h"

#include <thread>

#include "beaconwatch/v1/correlator.grpc.pb.h"
#include "services/correlator/leader.h"
#include "services/runtime/rpc.h"

namespace beaconwatch::correlator {
namespace {

class Service final : public v1::CorrelatorService::Service {
 public:
  explicit Service(const Host& host)
      : host_(host), leader_(host), thread_([this] { leader_.Run(); }) {}

  grpc::Status GetStatus(grpc::ServerContext* /*context*/, const v1::GetStatusRequest* /*request*/,
                         v1::GetStatusResponse* response) override {
    response->set_leading(leader_.leading());
    return ToGrpc(host_.database.Read([&](sql::Transaction& transaction) {
      response->set_backlog(sql::Integer(
          transaction.Run("SELECT count(*) FROM observations WHERE state = 'pending'")[0][0]));
      return absl::OkStatus();
    }));
  }

 private:
  const Host& host_;
  Leader leader_;
  std::jthread thread_;
};

}  // namespace

ServiceSpec Spec() {
  return {"correlator", v1::CorrelatorService::service_full_name(), &Settings::correlator_address,
          &Settings::correlator_metrics_address, [](const Host& host) {
            return std::unique_ptr<grpc::Service>(std::make_unique<Service>(host));
          }};
}

}  // namespace beaconwatch::correlator
