// Every command, a file for each group.
#pragma once

#include "services/cli/command.h"

namespace beaconwatch::cli {

Commands DecodeCommands();
Commands ReplayCommands();
Commands SimulateCommands();
Commands ServerCommands();
Commands DemoCommands();
Commands SendCommands();
Commands WatchCommands();
Commands IncidentCommands();
Commands CentreCommands();
Commands RegistryCommands();
Commands RegistryFileCommands();

}  // namespace beaconwatch::cli
