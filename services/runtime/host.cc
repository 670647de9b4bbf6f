#include "services/runtime/host.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/health_check_service_interface.h>
#include <prometheus/exposer.h>

#include <optional>

#include "registry/base/status_macros.h"
#include "services/runtime/log.h"
#include "services/runtime/metrics.h"
#include "services/runtime/migrate.h"
#include "services/runtime/rpc.h"
#include "services/runtime/signals.h"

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

std::unique_ptr<grpc::Server> Listen(const std::string& address, grpc::Service& service) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  // Two stacks on one port would each get half the alerts.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 60'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  builder.AddListeningPort(address, grpc::InsecureServerCredentials());
  builder.RegisterService(&service);
  return builder.BuildAndStart();
}

absl::Status ServeLogged(const ServiceSpec& spec, const Settings& settings) {
  Database database(settings.database, /*pool_size=*/8);
  ASSIGN_OR_RETURN(const bool reached, MigrateWhenReachable(database));
  if (!reached) return absl::OkStatus();

  const auto metrics = std::make_shared<prometheus::Registry>();
  std::optional<prometheus::Exposer> exposer;
  try {
    exposer.emplace(settings.*spec.metrics_address, /*num_threads=*/1).RegisterCollectable(metrics);
  } catch (const std::exception&) {
    return absl::UnavailableError("cannot serve metrics on " + settings.*spec.metrics_address +
                                  "; is the port in use?");
  }
  prometheus::Gauge& database_up =
      AddGauge(*metrics, "database_up", "1 while the database answers.");
  absl::Notification stopping;
  const Host host = {settings, database, *metrics, stopping};
  ASSIGN_OR_RETURN(const std::unique_ptr<grpc::Service> service, spec.make(host));
  const std::unique_ptr<grpc::Server> server = Listen(settings.*spec.address, *service);
  if (server == nullptr) {
    stopping.Notify();
    return absl::UnavailableError("cannot serve gRPC on " + settings.*spec.address +
                                  "; is the port in use?");
  }
  Log(Level::kInfo, "serving",
      {{"address", settings.*spec.address}, {"metrics", settings.*spec.metrics_address}});

  Database probe(settings.database, 1);
  FailureLog failures("reaching the database");
  do {
    const bool up =
        failures.Note(probe.Transact([](sql::Transaction&) { return absl::OkStatus(); }));
    database_up.Set(up ? 1 : 0);
    server->GetHealthCheckService()->SetServingStatus(up);
    server->GetHealthCheckService()->SetServingStatus(spec.rpc_name, up);
  } while (!WaitForStopSignal(absl::Seconds(1)));

  Log(Level::kInfo, "stopping");
  stopping.Notify();
  server->GetHealthCheckService()->Shutdown();
  server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(2));
  return absl::OkStatus();
}

}  // namespace

absl::Status Serve(const ServiceSpec& spec, const Settings& settings) {
  HoldStopSignals();
  StartLog(spec.name, settings.log_level);
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(Level::kWarning, "gRPC", {{"detail", entry->message}});
  });
  setenv("PGAPPNAME", ("beaconwatch " + spec.name).c_str(), /*replace=*/0);
  absl::Status status = ServeLogged(spec, settings);
  if (status.ok()) {
    Log(Level::kInfo, "stopped");
  } else {
    Log(Level::kError, "cannot start", {{"cause", std::string(status.message())}});
  }
  return status;
}

// Debian's gRPC has no stub for the health service. The request is empty, and the answer is one
// field: number 1, whose value 1 is SERVING.
bool IsServing(const std::string& address) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(1));
  grpc::Slice bytes;
  const grpc::ByteBuffer request(&bytes, 1);
  grpc::ByteBuffer response;
  grpc::CompletionQueue queue;
  grpc::Status status;
  const auto call =
      grpc::GenericStub(Dial(address))
          .PrepareUnaryCall(&context, "/grpc.health.v1.Health/Check", request, &queue);
  call->StartCall();
  call->Finish(&response, &status, &status);
  queue.Shutdown();
  void* tag = nullptr;
  for (bool done = false; queue.Next(&tag, &done);) {
  }
  return status.ok() && response.DumpToSingleSlice(&bytes).ok() &&
         std::string(bytes.begin(), bytes.end()) == "\x08\x01";
}

}  // namespace beaconwatch
