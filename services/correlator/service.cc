#include "services/correlator/service.h"

#include <thread>

#include "beaconwatch/v1/correlator.grpc.pb.h"
#include "decoder/status_macros.h"
#include "services/common/auth/authorization.h"
#include "services/common/grpc/tls.h"
#include "services/common/server/probe.h"
#include "services/correlator/leader.h"
#include "services/correlator/orbit_store.h"
#include "services/correlator/pending_queue.h"

namespace beaconwatch::correlator {
namespace {

class Service final : public v1::CorrelatorService::Service {
 public:
  Service(const ServiceHost& host, const std::shared_ptr<ReconnectingChannel>& registry)
      : host_(host),
        leader_(host, RegistryClient(registry, host.database)),
        thread_([this] { leader_.Run(); }) {
    AddOrbitSampler(host);
  }

  grpc::Status GetStatus(grpc::ServerContext* context, const v1::GetStatusRequest* request,
                         v1::GetStatusResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      response->set_leading(leader_.leading());
      return host_.database.Read([&](sql::Transaction& transaction) {
        DescribeQueue(transaction, *response);
        *response->mutable_path() = probe::ReadPath(transaction, host_.settings.probe_timeout);
        return absl::OkStatus();
      });
    });
  }

  grpc::Status RetryObservations(grpc::ServerContext* context,
                                 const v1::RetryObservationsRequest* request,
                                 v1::RetryObservationsResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Transact([&](sql::Transaction& transaction) {
        response->set_count(RetrySetAside(transaction));
        return absl::OkStatus();
      });
    });
  }

  grpc::Status PutOrbits(grpc::ServerContext* context, const v1::PutOrbitsRequest* request,
                         v1::PutOrbitsResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Transact([&](sql::Transaction& transaction) -> absl::Status {
        ASSIGN_OR_RETURN(*response, correlator::PutOrbits(transaction, request->elements()));
        return absl::OkStatus();
      });
    });
  }

  grpc::Status ListOrbits(grpc::ServerContext* context, const v1::ListOrbitsRequest* request,
                          v1::ListOrbitsResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Read([&](sql::Transaction& transaction) {
        for (v1::Orbit& orbit : LatestOrbits(transaction))
          *response->add_orbits() = std::move(orbit);
        return absl::OkStatus();
      });
    });
  }

  grpc::Status DeleteOrbits(grpc::ServerContext* context, const v1::DeleteOrbitsRequest* request,
                            v1::DeleteOrbitsResponse* /*response*/) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Transact([&](sql::Transaction& transaction) {
        return correlator::DeleteOrbits(transaction, request->satellite());
      });
    });
  }

 private:
  const ServiceHost& host_;
  Leader leader_;
  std::jthread thread_;
};

}  // namespace

ServiceSpec Spec() {
  return {"correlator", v1::CorrelatorService::service_full_name(), &Settings::correlator_address,
          &Settings::correlator_metrics_address,
          [](const ServiceHost& host) -> absl::StatusOr<std::unique_ptr<grpc::Service>> {
            ASSIGN_OR_RETURN(
                const auto registry,
                MakeReconnectingChannel(host.settings, host.settings.registry_address));
            return std::unique_ptr<grpc::Service>(std::make_unique<Service>(host, registry));
          }};
}

}  // namespace beaconwatch::correlator
