// The commands that run services or prepare their database, such as `up` and `serve`.
#include <fmt/core.h>

#include "decoder/status_macros.h"
#include "services/cli/commands/commands.h"
#include "services/cli/up/stack.h"
#include "services/common/api/quantity_format.h"
#include "services/common/database/migrate.h"
#include "services/common/process/signals.h"

namespace beaconwatch::cli {
namespace {

absl::Status Up(const Invocation& call) {
  HoldStopSignals();
  Settings settings = call.settings;
  settings.UseLoopbackPorts(call.Integer("--base-port", 1, 65'500).value_or(kDefaultBasePort));
  const std::filesystem::path folder = call.Text("--data-dir", DefaultDataDir());
  if (call.Has("--restore") && !settings.database.empty())
    throw UsageError(
        "--restore is for the private database; restore an outside one with pg_restore");
  Stack stack(folder, settings);
  if (absl::Status started = stack.Start(call.Text("--restore")); !started.ok())
    return absl::IsCancelled(started) ? absl::OkStatus() : started;
  const std::string config =
      call.Has("--data-dir")
          ? " --config " + std::filesystem::absolute(folder / "client.toml").string()
          : "";
  Out(fmt::format(
      "Beaconwatch is ready.\n"
      "  Console    {}://{}\n"
      "  Sign in    with the token in {}\n"
      "  gRPC       ingest {}, alerts {}, registry {}\n"
      "  Log lines  {} (TCP and UDP)\n"
      "  Data       {}\n"
      "In another terminal: beaconwatch watch{}\n"
      "Ctrl-C stops it.\n",
      settings.tls_cert.empty() ? "http" : "https", settings.console_address,
      (folder / "client.toml").string(), settings.ingest_address, settings.alerts_address,
      settings.registry_address, settings.line_address, folder.string(), config));
  Flush();
  while (!WaitForStopSignal(absl::Milliseconds(100))) stack.Supervise();
  return absl::OkStatus();
}

void RequireDatabase(const Invocation& call) {
  if (call.settings.database.empty())
    throw UsageError(
        "name a PostgreSQL server with --database, or use \"beaconwatch up\" for a private one");
}

absl::Status ServeOne(const Invocation& call) {
  const Runnable& service = ServiceNamedIn(call);
  if (service.uses_database) RequireDatabase(call);
  return service.serve(call.settings).ok() ? absl::OkStatus() : AlreadyReported();
}

absl::Status MigrateOnly(const Invocation& call) {
  RequireDatabase(call);
  Database database(call.settings.database, 1);
  ASSIGN_OR_RETURN(const int applied, Migrate(database));
  Out(fmt::format("{} applied; the schema is up to date.\n", FormatCount(applied, "migration")));
  return absl::OkStatus();
}

}  // namespace

const Runnable& ServiceNamedIn(const Invocation& call) {
  std::vector<std::string> names;
  for (const Runnable& service : AllServices()) names.push_back(service.name);
  return AllServices()[call.Choice("NAME", names).value()];
}

Commands ServerCommands() {
  return {
      {"up",
       "Run every service on this machine, with a private PostgreSQL",
       {"up", "up --data-dir ./data --base-port 5060",
        "up --database postgresql://beaconwatch@db.example/beaconwatch"},
       Setting::kServer | Setting::kService | Setting::kTls | Setting::kUp | Setting::kRule,
       {{"--data-dir DIR", "By default ~/.local/share/beaconwatch"},
        {"--base-port PORT", "The first of 14 ports on loopback; by default 4060"},
        {"--restore FILE", "Fill a new data folder from a backup made with pg_dump -Fc"}},
       Up},
      {"serve",
       "Run one service",
       {"serve ingest --database postgresql://beaconwatch@db.example/beaconwatch",
        "serve correlator --config beaconwatch.toml"},
       Setting::kApi | Setting::kListener | Setting::kServer | Setting::kService | Setting::kTls |
           Setting::kRule,
       {kServiceName},
       ServeOne},
      {"migrate",
       "Bring a database's schema up to date, as every service does when it starts",
       {"migrate --database postgresql://beaconwatch@db.example/beaconwatch"},
       Setting::kServer,
       {},
       MigrateOnly},
  };
}

}  // namespace beaconwatch::cli
