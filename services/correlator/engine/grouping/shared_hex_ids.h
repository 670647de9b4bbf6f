// Divides all that was heard under one Hex ID, on 406 MHz and on AIS, among the beacons that have
// it. There is nearly always one.
#pragma once

#include <vector>

#include "services/correlator/engine/grouping/transmitters.h"
#include "services/correlator/engine/model/activation.h"

namespace beaconwatch::engine {

// An AIS device, or what is left of it after a long pause.
struct Device {
  Transmitter sent;
  bool shared_self_id = false;
};

// `bursts` is what came with the Hex ID and without a self-ID. Each of the `devices` has given the
// Hex ID or is taken to have it. A beacon has one AIS transmitter, so two at once are two beacons.
std::vector<Activation> SplitSharedHexId(ObservationSpan bursts, const std::vector<Device>& devices,
                                         v1::Mode mode, const Rules& rules);

// Cuts it wherever it pauses for longer than `gap`.
std::vector<Transmitter> SplitAtGaps(const Transmitter& transmitter, absl::Duration gap);

}  // namespace beaconwatch::engine
