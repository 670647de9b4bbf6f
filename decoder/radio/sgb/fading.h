// Reads second-generation symbols whose carrier fades, even through zero.
#pragma once

#include <optional>

#include "decoder/radio/detection.h"
#include "decoder/radio/samples.h"

namespace beaconwatch::radio {

// Each symbol is plus or minus a carrier that is within a few hertz of zero. The signal has the
// mean C/N0. Only a codeword is given.
std::optional<Detection> ReadThroughFades(const Samples& symbols, bool self_test);

}  // namespace beaconwatch::radio
