// An activation's positions, each with the time that it was really taken.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

struct DatedFix : Fix {
  // Whether its messages do not date it, so that it stands for all that repeat it, the first at
  // `since` and the last at `time`. For any other, `since` is `time`.
  bool repeated = false;
  absl::Time since;
  // How much older than `time` it may be without the beacon's being at fault.
  absl::Duration hidden_age;
  std::string_view receiver;
  double speed_kn = 0;  // As reported on AIS.
};

struct Fixes {
  std::vector<DatedFix> usable;   // In order of time.
  std::optional<Fix> unverified;  // The latest reading that nothing has confirmed.
};

// `observations` has no report that is off the track. `bursts` is from FindBursts.
Fixes DateFixes(ObservationSpan observations, const std::vector<size_t>& bursts,
                const Speeds& speeds, const Rules& rules);

// Whether each is within the other's uncertainty.
bool Agree(const Fix& a, const Fix& b);

}  // namespace beaconwatch::engine
