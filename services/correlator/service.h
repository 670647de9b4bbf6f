// The correlator: turns stored observations into incidents. One process leads; others stand by.
#pragma once

#include "services/runtime/host.h"

namespace beaconwatch::correlator {

ServiceSpec Spec();

}  // namespace beaconwatch::correlator
