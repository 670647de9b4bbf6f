// Finds the registrations of beacons that were heard.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/registry.pb.h"
#include "registry/records.h"

namespace beaconwatch::registry {

// Every ID that differs in one digit, or by two neighbouring digits swapped.
std::vector<std::string> TyposOf(const std::string& short_id);

// A match for each query, in order. A query that is not an ID matches nothing.
std::vector<v1::Match> MatchBeacons(Records& records, const v1::MatchBeaconsRequest& request);

}  // namespace beaconwatch::registry
