// What the engine asks about a batch's surroundings, all at once so that it takes one round trip.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "beaconwatch/v1/incident.pb.h"
#include "services/common/incidents/alert_location.h"
#include "services/common/incidents/incident_table.h"

namespace beaconwatch::engine {

// For at least the `count` nearest within `range_m` that have reported since `since` and are
// neither moored nor aground. There may be others, in any order.
struct VesselSearch {
  Position place;
  double range_m = 0;
  absl::Time since;
  int count = 0;
};

struct Inquiry {
  std::vector<std::string> keys;  // Of incidents and of announced tests.
  std::vector<std::string> mmsis;
  std::vector<int> alert_cells;
  absl::Time alerts_since;
  std::vector<VesselSearch> searches;
};

struct Surroundings {
  std::vector<IncidentBrief> incidents;
  std::multimap<std::string, v1::TestWindow> tests;  // At least those with the keys.
  std::map<std::string, v1::VesselReport> vessels;   // Those that have been heard.
  std::vector<AlertLocation> alerts;  // At least those in the cells that have been heard since.
  std::vector<std::vector<v1::VesselReport>> found;  // For each search.
};

// When an incident must next be reviewed for the time alone.
struct Due {
  std::string receiver;  // By whose clock.
  absl::Time time = absl::InfiniteFuture();
  // While a new report from one of these vessels could bring that forward.
  std::vector<int> mmsis;
  absl::Time vessel_reported = absl::InfinitePast();
};

}  // namespace beaconwatch::engine
