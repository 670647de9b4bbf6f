// What a beacon says of itself, in words.
#pragma once

#include "beaconwatch/v1/message.pb.h"
#include "services/common/formats/page.h"

namespace beaconwatch::formats {

// A line each for how it was set off, its homer, its return link and its battery, if it gave them.
void AddBeaconStatus(const v1::BeaconStatus& status, Page& page);

}  // namespace beaconwatch::formats
