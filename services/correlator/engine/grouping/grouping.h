// Divides observations into activations: one beacon, switched on once.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "services/correlator/engine/model/activation.h"

namespace beaconwatch::engine {

// The self-ID registered for a 15-digit Hex ID, or 0.
using RegisteredSelfId = std::function<int(const std::string& short_id)>;

// The four digits that a second-generation Hex ID gives of its self-ID, or -1.
int SelfIdDigitsIn(const std::string& hex_id);

// Every observation is in exactly one activation, and no activation has two Hex IDs or two modes.
// The result depends on the set of observations alone. Activations are in the order first heard.
std::vector<Activation> GroupIntoActivations(ObservationSpan observations,
                                             const RegisteredSelfId& registered,
                                             const Rules& rules);

}  // namespace beaconwatch::engine
