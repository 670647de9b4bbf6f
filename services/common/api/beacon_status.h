// What a 406 MHz message says of its beacon: activation, homing, return link and battery.
#pragma once

#include "beaconwatch/v1/message.pb.h"
#include "decoder/fgb/message.h"
#include "decoder/sgb/message.h"

namespace beaconwatch {

v1::BeaconStatus StatusOf(const fgb::Message& message);
v1::BeaconStatus StatusOf(const sgb::Message& message);

}  // namespace beaconwatch
