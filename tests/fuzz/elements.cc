// Any text as orbital elements, and any orbit that is accepted through SGP4.
#include <cmath>

#include "decoder/location/orbits.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto elements = beaconwatch::location::ReadElements(AsText(data, size));
  if (!elements.ok()) return 0;
  const beaconwatch::location::Orbits orbits(*elements);
  for (const int hours : {0, -30, 2000}) {
    const auto predicted =
        orbits.Predict(elements->front().satellite, elements->front().epoch + absl::Hours(hours));
    if (!predicted.ok()) continue;
    const auto& [place, velocity] = predicted->state;
    Require(std::isfinite(std::hypot(velocity[0], velocity[1], velocity[2])), "it has a speed");
    Require(std::hypot(place[0], place[1], place[2]) > 6.3e6, "it is above the ground");
  }
  return 0;
}
