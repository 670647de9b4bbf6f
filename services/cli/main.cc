#include "services/cli/commands.h"

int main(int argc, char** argv) {
  namespace cli = beaconwatch::cli;
  return cli::RunCommandLine(
      {cli::DemoCommands(), cli::ServerCommands(), cli::SendCommands(), cli::WatchCommands(),
       cli::IncidentCommands(), cli::CentreCommands(), cli::RegistryCommands(),
       cli::RegistryFileCommands(), cli::DecodeCommands(), cli::ReplayCommands(),
       cli::SimulateCommands()},
      argc, argv);
}
