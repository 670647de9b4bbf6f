// Thins a long incident to a few hundred observations that give the same result as all of them, so
// that the work for one more does not grow with its age. The rest stay in the database.
#pragma once

#include <optional>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/correlator/engine/grouping/grouping.h"

namespace beaconwatch::engine {

// Whether enough have been added since it was last thinned.
bool IsDueForThinning(const Activation& activation, const v1::IncidentRecord& record);

struct Thinned {
  std::vector<Observation> kept;  // Copies, marked with what is left out between them.
  Observations left_out;
};

// Thins `activation`, and counts what is left out in `record`, which is its summary. `relatives`
// are the other activations that share an identity with it. Gives nothing if the thinned
// observations would be grouped differently, unless there are too many to keep.
std::optional<Thinned> Thin(const Activation& activation,
                            const std::vector<const Activation*>& relatives,
                            const RegisteredSelfId& registered, const Rules& rules,
                            v1::IncidentRecord& record);

}  // namespace beaconwatch::engine
