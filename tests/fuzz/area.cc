// Any text as a service area.
#include "services/common/incidents/service_area.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto area = beaconwatch::ServiceArea::FromGeoJson(std::string(AsText(data, size)));
  Require(area.ok() || absl::IsInvalidArgument(area.status()), "a bad area is the caller's error");
  if (area.ok()) static_cast<void>(area->Contains({0, 180}));
  return 0;
}
