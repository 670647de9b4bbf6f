// Made-up alerts from a mission control centre, for a Timeline.
#pragma once

#include <fmt/core.h>

#include "absl/strings/ascii.h"
#include "tests/services/correlator/engine/timeline.h"

namespace beaconwatch::engine {

inline const std::string kDopplerPair =
    "DOPPLER A - 00 00.0N 010 00.0E PROB 60\nDOPPLER B - 03 00.0N 020 00.0E PROB 40";

// Of kHexId, detected at that second by a low satellite.
inline std::string Sit185(int second, const std::string& positions,
                          const std::string& title = "POSITION UPDATE",
                          const std::string& remarks = "NIL") {
  return fmt::format(
      "1. DISTRESS COSPAS-SARSAT {} ALERT\n2. MSG NO {:05} EXAMPLEMCC REF 00001\n3. BEACON MESSAGE "
      "INFORMATION\nHEX ID {}\n4. ALERT POSITION INFORMATION\nDETECTED AT {} UTC BY SARSAT "
      "12\n{}\n5. OTHER INFORMATION\n6. REMARKS {}\nEND OF MESSAGE",
      title, second + 1, kHexId,
      absl::AsciiStrToUpper(
          absl::FormatTime("%d %b %y %H%M%S", kStart + absl::Seconds(second), absl::UTCTimeZone())),
      positions, remarks);
}

}  // namespace beaconwatch::engine
