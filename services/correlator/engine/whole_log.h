// Works out incidents from all their observations at once, with nothing stored before: for
// `replay`.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "decoder/location/orbits.h"
#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// Sorts incidents as Correlate would number them.
using OpeningOrder = std::tuple<bool, absl::Time, v1::Mode, std::string, int, int>;

// By MMSI, a vessel's latest report at each time that it reported a man overboard. The person is
// where the ship was then, and only a ship's latest position is kept.
using OverboardReports = std::multimap<std::string, v1::VesselReport>;

// Gives `take` each incident with its registration and its state at `now`, but without an id or
// the evidence that Enrich adds. It changes nothing in the environment.
void SummariseWholeLog(const std::vector<Observation>& observations,
                       const OverboardReports& overboard, const location::Orbits& orbits,
                       absl::Time now, const Rules& rules, Environment& environment,
                       const std::function<void(OpeningOrder, const v1::IncidentRecord&)>& take);

}  // namespace beaconwatch::engine
