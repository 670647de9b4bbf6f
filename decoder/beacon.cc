#include "decoder/beacon.h"

namespace beaconwatch {

std::string_view NameOf(BeaconType type) {
  switch (type) {
    case BeaconType::kUnknown:
      break;
    case BeaconType::kElt:
      return "ELT";
    case BeaconType::kEpirb:
      return "EPIRB";
    case BeaconType::kPlb:
      return "PLB";
    case BeaconType::kEltDt:
      return "ELT(DT)";
    case BeaconType::kShipSecurity:
      return "ship security alert";
    case BeaconType::kSystem:
      return "system beacon";
    case BeaconType::kSart:
      return "AIS-SART";
    case BeaconType::kMob:
      return "man overboard device";
  }
  return "beacon of unknown type";
}

}  // namespace beaconwatch
