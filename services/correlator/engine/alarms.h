// Detects worse news: a change to an incident that clears its acknowledgement and alarms again.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/storage.pb.h"
#include "services/common/incidents/rules.h"

namespace beaconwatch::engine {

struct Alarm {
  v1::Event::Alarm kind;
  std::string reason;  // A sentence.
};

// The worse news from `before`, which is empty for a new incident, to `after`. Notes its causes in
// `after`, so that one that comes and goes is news once.
std::vector<Alarm> FindWorseNews(const v1::IncidentRecord& before, const Rules& rules,
                                 v1::IncidentRecord& after);

// Adds the causes that were known of one record to another's, into which it has merged.
void MergeAlarmHistory(const v1::IncidentRecord& from, v1::IncidentRecord& into);

}  // namespace beaconwatch::engine
