// SIGINT, SIGTERM and SIGHUP as requests to stop.
#pragma once

#include "absl/time/time.h"

namespace beaconwatch {

// Holds them for WaitForStopSignal. Call before starting any thread.
void HoldStopSignals();

// Whether one has come, now or earlier. For the main thread.
bool WaitForStopSignal(absl::Duration longest);

}  // namespace beaconwatch
