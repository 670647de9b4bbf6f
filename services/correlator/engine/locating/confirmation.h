// When two positions confirm each other or conflict, after the USMCC's manual for rescue centres
// (3.2.2).
#pragma once

#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch::engine {

// Two independent positions that are this close confirm each other.
inline constexpr double kMatchM = 20'000;

bool Match(const v1::Position& a, const v1::Position& b);

// Whether they match, or else their errors and the way made at `speed_kn` explain how far apart
// they are. The manual would have those conflict, but the officer would learn nothing by it.
bool AreCompatible(const v1::Position& a, const v1::Position& b, double speed_kn);

// Whether two events that are independent of each other both give this position.
bool IsConfirmedByEvents(const v1::Position& position, const v1::Located& located);

}  // namespace beaconwatch::engine
