// Alerts: what rescue centres read, watch and act on.
#pragma once

#include "services/runtime/host.h"

namespace beaconwatch::alerts {

ServiceSpec Spec();

}  // namespace beaconwatch::alerts
