// The kinds of simulated beacon that `simulate` and `demo` play. Internal.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch::simulation {

// "epirb", "sgb-plb", "sart" and so on.
const std::vector<std::string>& BeaconKinds();

struct SimulatedBeacon {
  std::string kind = "epirb";
  int number = 0;  // Tells beacons of a kind apart; up to 999,999.
  // In place of the made-up ones. A Hex ID brings its own protocol.
  std::optional<HexId> hex_id;
  std::optional<int> self_id;
  bool with_ais = true;  // For the kinds that can have it.
};

// Its transmitters: on 406 MHz, AIS or both.
absl::StatusOr<std::vector<Transmitter>> TransmittersOf(const SimulatedBeacon& beacon,
                                                        const Plan& plan);

}  // namespace beaconwatch::simulation
