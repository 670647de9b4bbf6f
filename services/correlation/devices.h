// Tells apart AIS devices that share a self-ID, as a maker has only 9999 to give.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "services/correlation/sighting.h"

namespace beaconwatch::correlation {

// What one device sent.
struct Device {
  Sightings all;
  Sightings located;
  // By the 15-digit Hex IDs that it gave in message 14. More than one means devices so close
  // together that their positions cannot tell them apart.
  std::map<std::string, Sightings> claims;
};

// A beacon's 406 MHz position at about a time. Null if it has none.
using BeaconFixFinder = std::function<const Fix*(const std::string& short_id, absl::Time time)>;

// `run` is an unbroken run of sightings with one self-ID. Reports from far apart are from different
// devices, unless one receiver heard the one place and then the other: that is a jump.
std::vector<Device> TellDevicesApart(SightingSpan run, const BeaconFixFinder& beacon_fix,
                                     const Rules& rules);

}  // namespace beaconwatch::correlation
