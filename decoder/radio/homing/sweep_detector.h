// Recognises and measures the swept tone of a homing transmitter (ETSI EN 302 961, 8.2).
#pragma once

#include <optional>

#include "decoder/radio/homing/pitch_tracker.h"

namespace beaconwatch::radio {

// Finds a tone that glides one way, flies back and glides again. Times are counted from the first
// sample. `is_envelope` says that the audio is the carrier's true size, with its mean and its
// harmonics, so that depth and duty can be measured too.
std::optional<Signal> FindSweeps(std::span<const float> audio, bool is_envelope);

}  // namespace beaconwatch::radio
