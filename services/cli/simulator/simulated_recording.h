// Writes the radio recordings of `simulate`.
#pragma once

#include <vector>

#include "absl/status/status.h"
#include "decoder/simulation/transmitter.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

// The options, followed by those that shape a recording.
std::vector<Option> WithSynthesisOptions(std::vector<Option> options);
// Throws if any of those is given without --output.
void CheckSynthesisOptions(const Invocation& call);

// Writes to --output the 406 MHz bursts of the transmitters, or with none a homing signal.
absl::Status WriteRecording(const Invocation& call, const simulation::Plan& plan,
                            std::vector<simulation::Transmitter> transmitters);

}  // namespace beaconwatch::cli
