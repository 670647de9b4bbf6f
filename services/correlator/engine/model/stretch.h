// A stretch of a thinned incident's past, as it is asked for and as it is read back.
#pragma once

#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

struct StoredStretch {
  absl::Time from;
  absl::Time to;
  std::vector<Observation> observations;  // All that were heard from then to then, in any order.
};

// From `from` to `to`, but no more than so many before `time`, and so many from it on.
struct Around {
  absl::Time from;
  absl::Time time;
  absl::Time to;
  size_t most_before = 0;
  size_t most_after = 0;

  // Each list goes away from `time`. Where one is full, the stretch ends short of its last, as
  // others may have been heard at the same time.
  StoredStretch StretchOf(std::vector<Observation> before, std::vector<Observation> after) const {
    StoredStretch stretch = {from, to, std::move(after)};
    std::vector<Observation>& found = stretch.observations;
    if (!before.empty() && before.size() == most_before)
      stretch.from = before.back().heard + absl::Nanoseconds(1);
    if (!found.empty() && found.size() == most_after)
      stretch.to = found.back().heard - absl::Nanoseconds(1);
    std::move(before.begin(), before.end(), std::back_inserter(found));
    std::erase_if(found, [&](const Observation& observation) {
      return observation.heard < stretch.from || observation.heard > stretch.to;
    });
    return stretch;
  }
};

}  // namespace beaconwatch::engine
