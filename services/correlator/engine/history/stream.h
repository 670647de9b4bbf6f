// A stream is those of an incident's observations that are alike in sender, mode and kind of
// position. Thinning leaves out stretches of a stream, and keeps the two ends of each.
#pragma once

#include <compare>
#include <string_view>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {

struct Stream {
  enum Located { kNowhere, kFinely, kCoarsely };

  bool on_ais = false;
  int self_id = 0;
  v1::Mode mode = v1::MODE_UNSPECIFIED;
  Located located = kNowhere;
  std::string_view homing_receiver;  // It points into the observation.

  static Stream Of(const Observation& observation, const Rules& rules) {
    const Fix* fix = AnyFixOf(observation);
    return {observation.on_ais, observation.self_id, observation.mode,
            fix == nullptr                ? kNowhere
            : IsCoarse(fix->place, rules) ? kCoarsely
                                          : kFinely,
            observation.homing() ? std::string_view(observation.receiver) : std::string_view()};
  }

  // NOLINTNEXTLINE(modernize-use-nullptr): it mistakes the 0 that orderings compare with.
  friend auto operator<=>(const Stream&, const Stream&) = default;
};

}  // namespace beaconwatch::engine
