// Tells apart transmitters that share an identity. Self-IDs are reused, devices are sold with the
// factory's, and two beacons can be coded alike, so reports belong together only if one object
// could have made them.
#pragma once

#include <functional>
#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// What one transmitter sent. Each list is in the order heard.
struct Transmitter {
  Observations all;
  Observations located;  // Those whose positions make its track.
  // Those that may be another's: a position that fits no track and that no second report bears out,
  // or a message without a position that another transmitter could as well have sent.
  Observations doubtful;
};

// How far a position is from the beacon that a message without one names, if that is known.
using NamedBeaconRange = std::function<std::optional<double>(const Observation&, const Fix&)>;

// `run` is an unbroken run of one identity's observations, all on AIS or all on 406 MHz.
std::vector<Transmitter> SplitByTransmitter(ObservationSpan run, const Rules& rules,
                                            const NamedBeaconRange& named_range = {});

}  // namespace beaconwatch::engine
