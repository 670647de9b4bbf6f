// One transmitter, switched on once: what an incident is made from.
#pragma once

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

struct Activation {
  v1::Mode mode = v1::MODE_DISTRESS;  // Some of its messages may say otherwise.
  Observations observations;
  Observations doubtful;         // Those that may be another transmitter's.
  bool shared_identity = false;  // Whether another transmitter has its Hex ID or self-ID.
};

}  // namespace beaconwatch::engine
