// The registry's queries on the incident tables: erasing personal data, and finding self-tests.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "beaconwatch/v1/registration.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::registry {

// Erases the personal data in every incident's copy of a registration. Until commit the correlator
// waits, so it cannot take a new copy of the old record.
void EraseIncidentCopies(sql::Transaction& transaction, const std::string& short_id);

// The latest self-test heard, for each short ID that has had one.
std::map<std::string, v1::SelfTest> LastSelfTests(sql::Transaction& transaction,
                                                  const std::vector<std::string>& short_ids);

}  // namespace beaconwatch::registry
