// The decoder's beacon types as the API has them. Both list them in the same order.
#pragma once

#include "beaconwatch/v1/message.pb.h"
#include "decoder/beacon.h"

namespace beaconwatch {

static_assert(static_cast<int>(BeaconType::kMob) == v1::BEACON_TYPE_MOB);

inline v1::BeaconType ToProto(BeaconType type) { return static_cast<v1::BeaconType>(type); }
inline std::string_view NameOf(v1::BeaconType type) {
  return NameOf(static_cast<BeaconType>(type));
}

}  // namespace beaconwatch
