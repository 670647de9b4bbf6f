// The list of commands, in groups. Each group has its own file.
#pragma once

#include "services/cli/parsing/command.h"

namespace beaconwatch {
struct Runnable;
}

namespace beaconwatch::cli {

inline const Option kServiceName = {"NAME",
                                    "ingest, correlator, alerts, registry, notifier or console"};
const Runnable& ServiceNamedIn(const Invocation& call);

Commands DecodeCommands();
Commands ReplayCommands();
Commands CheckCommands();
Commands LocateCommands();
Commands OrbitCommands();
Commands SimulateCommands();
Commands ServerCommands();
Commands DemoCommands();
Commands SendCommands();
Commands ForwardCommands();
Commands TokenCommands();
Commands OperationCommands();
Commands WatchCommands();
Commands IncidentCommands();
Commands CentreCommands();
Commands NotifyCommands();
Commands RegistryCommands();
Commands RegistryFileCommands();

}  // namespace beaconwatch::cli
