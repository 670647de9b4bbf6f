// Made-up transmitters that keep to the standards' schedules.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "decoder/fgb/message.h"
#include "decoder/position.h"
#include "decoder/sgb/message.h"

namespace beaconwatch::simulation {

struct Transmission {
  absl::Time time;
  std::vector<std::string> lines;  // Hex, or the sentences of one AIS message.
  size_t source = 0;               // From Play: the index of its transmitter.
};

// Each call gives the next transmission, in order of time, and then nothing.
using Transmitter = std::function<std::optional<Transmission>()>;

// When and where a transmitter is on. The same plan gives the same transmissions.
struct Plan {
  absl::Time start;
  absl::Duration duration;
  std::optional<Position> position;  // Nothing for a beacon without a fix.
  double course_deg = 0;
  double speed_kn = 0;
  bool self_test = false;
  bool cancel = false;  // Whether ten cancellation messages follow the end.
  uint64_t seed = 1;

  std::optional<Position> PositionAt(absl::Time time) const;
};

// A number from `low` up to `high` that, unlike the standard distributions, is the same with every
// compiler.
inline double Uniform(std::mt19937_64& random, double low, double high) {
  return low + (high - low) * static_cast<double>(random() >> 11) * 0x1p-53;
}

// Each fails if its message cannot be encoded.

// T.001 2.2.1 and 3.4.
absl::StatusOr<Transmitter> FirstGenerationBeacon(const fgb::Content& content, const Plan& plan);
// T.018 2.2.1, 3.4 and 4.5.7. A self-test has the ground segment's mark in its hex.
absl::StatusOr<Transmitter> SecondGenerationBeacon(const sgb::Content& content, const Plan& plan);
// A SART, man overboard device or EPIRB, by its self-ID: bursts of eight once a minute, or the
// self-test. An EPIRB gives its `hex_id` in message 14.
absl::StatusOr<Transmitter> AisDevice(int self_id, const std::optional<HexId>& hex_id,
                                      const Plan& plan);
// Ordinary traffic: class A, or class B if `small_craft`. Moored if the plan has no speed.
absl::StatusOr<Transmitter> AisVessel(int mmsi, const std::string& name, bool small_craft,
                                      const Plan& plan);

// Runs them all to their ends, in order of time, holding one transmission of each.
void Play(std::vector<Transmitter> transmitters,
          const std::function<void(const Transmission&)>& sink);

}  // namespace beaconwatch::simulation
