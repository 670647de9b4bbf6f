// Chooses which of a long activation's observations to keep: the recent ones, and from the settled
// past each one that some rule still looks at. A rule that looks further back needs its own here.
#pragma once

#include <map>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/history/stream.h"
#include "services/correlator/engine/model/activation.h"

namespace beaconwatch::engine {

// An observation needs all the others from this long before and after it, or else this many.
inline constexpr absl::Duration kNeighbourhood = absl::Minutes(2);
inline constexpr size_t kMostNeighbours = 128;

struct Selection {
  enum Fate : uint8_t { kLeftOut, kWitness, kRecent };

  std::vector<Fate> fates;  // For each of the activation's observations.
  // Each stream's places in the activation. A position that is off the track is in none.
  std::map<Stream, std::vector<size_t>> streams;
};

// When its streams begin, pause and end.
std::vector<absl::Time> StartsAndStops(const Activation& activation, const Rules& rules);

// `record` is the activation's, summarised. What was heard on either side of each of the `times` is
// kept too, for comparison with another transmitter.
Selection SelectWitnesses(const Activation& activation, const v1::IncidentRecord& record,
                          std::vector<absl::Time> times, const Rules& rules);

}  // namespace beaconwatch::engine
