// The `beaconwatch` executable.
#include "services/cli/commands/commands.h"
#include "services/common/grpc/tls.h"

int main(int argc, char** argv) {
  namespace cli = beaconwatch::cli;
  beaconwatch::PrepareGrpc();
  return cli::RunCommandLine(
      {cli::DemoCommands(), cli::ServerCommands(), cli::SendCommands(), cli::ForwardCommands(),
       cli::WatchCommands(), cli::IncidentCommands(), cli::CentreCommands(), cli::NotifyCommands(),
       cli::RegistryCommands(), cli::RegistryFileCommands(), cli::TokenCommands(),
       cli::OperationCommands(), cli::OrbitCommands(), cli::DecodeCommands(), cli::ReplayCommands(),
       cli::CheckCommands(), cli::LocateCommands(), cli::SimulateCommands()},
      argc, argv);
}
