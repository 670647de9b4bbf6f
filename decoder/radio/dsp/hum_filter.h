// Removes mains hum, which a discriminator's output picks up on its way to a sound card.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace beaconwatch::radio {

// The audio less the steady low tones that stand out in its first `quiet` samples, which should be
// free of hiss. Nothing if it has none.
std::optional<std::vector<float>> WithoutHum(std::span<const float> audio, double rate_hz,
                                             int quiet);

}  // namespace beaconwatch::radio
