// Where the registry's work touches incidents.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "registry/base/sql.h"

namespace beaconwatch::registry {

// Erases the personal data in every incident's copy of a registration. Until commit the correlator
// waits, so it cannot take a new copy of the old record.
void EraseIncidentCopies(sql::Transaction& transaction, const std::string& short_id);

// When a self-test was last heard, for each short ID that has had one.
std::map<std::string, absl::Time> LastSelfTests(sql::Transaction& transaction,
                                                const std::vector<std::string>& short_ids);

}  // namespace beaconwatch::registry
