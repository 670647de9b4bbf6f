// Finds registrations by the words in them, or by part of a Hex ID.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/registration.pb.h"
#include "services/common/database/sql.h"

namespace beaconwatch::registry {

// The record's words, as a tsvector.
std::string WordsOf(const v1::Registration& record);

// The first `limit` records after short ID `after`, in order, that have words beginning with those
// of `query`, or that have `hex`, if it is given, in their Hex IDs. It must be five or more digits.
std::vector<v1::Registration> FindRecords(sql::Transaction& sql, const std::string& query,
                                          const std::string& hex, const std::string& after,
                                          int limit);

}  // namespace beaconwatch::registry
