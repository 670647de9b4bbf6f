#include "services/common/server/grpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>

#include "absl/cleanup/cleanup.h"
#include "decoder/status_macros.h"
#include "services/common/auth/authorization.h"
#include "services/common/database/migrate.h"
#include "services/common/grpc/rpc.h"
#include "services/common/grpc/tls.h"
#include "services/common/monitoring/log.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/process/signals.h"
#include "services/common/server/access_service.h"
#include "services/common/server/health_monitor.h"
#include "services/common/server/interceptors.h"
#include "services/common/server/service_process.h"

namespace beaconwatch {
namespace {

// False if told to stop first.
absl::StatusOr<bool> MigrateWhenReachable(Database& database) {
  FailureLog failures("reaching the database");
  do {
    const absl::StatusOr<int> applied = Migrate(database);
    if (applied.value_or(0) > 0)
      Log(Level::kInfo, "migrated", {{"applied", std::to_string(*applied)}});
    if (!applied.ok() && !absl::IsUnavailable(applied.status())) return applied.status();
    if (failures.Note(applied.status())) return true;
  } while (!WaitForStopSignal(absl::Milliseconds(250)));
  return false;
}

std::unique_ptr<grpc::Server> Listen(const ServiceHost& host, const std::string& address,
                                     std::shared_ptr<grpc::ServerCredentials> credentials,
                                     std::initializer_list<grpc::Service*> services) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  // Two stacks on one port would each get half the alerts.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  builder.SetMaxReceiveMessageSize(kMostRequestBytes);
  builder.AddListeningPort(address, std::move(credentials));
  for (grpc::Service* service : services) builder.RegisterService(service);
  Intercept(host, builder);
  return builder.BuildAndStart();
}

absl::Status ServeLogged(const ServiceSpec& spec, const Settings& settings) {
  const std::string& address = settings.*spec.address;
  const std::string& metrics_address = settings.*spec.metrics_address;
  ASSIGN_OR_RETURN(auto credentials, CredentialsToServe(settings, address));
  RETURN_IF_ERROR(MetricsPort::CheckAllowed(settings, metrics_address));
  Database::SetTimeout(settings.database_timeout);
  Database database(settings.database, /*pool_size=*/4);
  ASSIGN_OR_RETURN(const bool reached, MigrateWhenReachable(database));
  if (!reached) return absl::OkStatus();

  MetricsPort metrics;
  RETURN_IF_ERROR(metrics.Open(metrics_address));
  const auto sampled = std::make_shared<ExpiringMetrics>();
  metrics.Add(sampled);
  Authorizer authorizer(settings);
  std::vector<Sampler> samplers;
  std::vector<std::function<void()>> readings;
  std::vector<std::function<bool()>> health_checks;
  std::vector<std::function<void()>> when_serving;
  absl::Notification stopping;
  const ServiceHost host = {settings,          database, authorizer, metrics.registry(),
                            sampled->registry, samplers, readings,   health_checks,
                            when_serving,      stopping};
  HealthMonitor health_monitor(host,
                               *sampled);  // The line ports need the tokens from their first line.
  ASSIGN_OR_RETURN(const std::unique_ptr<grpc::Service> service, spec.make(host));
  health_monitor.StartSampling();
  const absl::Cleanup stop_sampling = [&] { health_monitor.StopSampling(); };
  health_monitor.Take();
  const std::unique_ptr<grpc::Service> access = MakeAccessService(host);
  const std::unique_ptr<grpc::Server> server =
      Listen(host, address, std::move(credentials), {service.get(), access.get()});
  if (server == nullptr) {
    stopping.Notify();
    return absl::UnavailableError("cannot serve gRPC on " + address + "; is the port in use?");
  }
  for (const auto& begin : when_serving) begin();
  Log(Level::kInfo, "serving", {{"address", address}, {"metrics", metrics_address}});

  do {
    const bool up = health_monitor.Take();
    metrics.MeasureMemory();
    server->GetHealthCheckService()->SetServingStatus(up);
    server->GetHealthCheckService()->SetServingStatus(spec.rpc_name, up);
  } while (!WaitForStopSignal(absl::Milliseconds(250)));

  Log(Level::kInfo, "stopping");
  stopping.Notify();
  server->GetHealthCheckService()->Shutdown();
  server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(2));
  return absl::OkStatus();
}

}  // namespace

absl::Status Serve(const ServiceSpec& spec, const Settings& settings) {
  setenv("PGAPPNAME", ("beaconwatch " + spec.name).c_str(), /*replace=*/0);
  return RunService(spec.name, settings, [&] { return ServeLogged(spec, settings); });
}

}  // namespace beaconwatch
