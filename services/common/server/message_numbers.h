// Keeps the numbers of control centres' messages, and finds the gaps in them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "decoder/sit185/numbering.h"
#include "services/common/database/sql.h"

namespace beaconwatch::message_numbers {

// A `recovered` message came another way: it fills a gap, and opens none.
void Note(sql::Transaction& transaction, const sit185::Numbering& numbering, bool recovered);

// Those that have opened in the last six hours, each with its sender.
std::vector<std::pair<std::string, sit185::Gap>> RecentGaps(sql::Transaction& transaction);

}  // namespace beaconwatch::message_numbers
