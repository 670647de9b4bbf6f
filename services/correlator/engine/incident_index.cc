#include "services/correlator/engine/incident_index.h"

#include <algorithm>

#include "services/common/api/vessels.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::engine {

IncidentIndex::Entry IncidentIndex::Entry::Of(const v1::IncidentRecord& record) {
  const std::set<std::string> keys = keys::Of(record);
  return {{keys.begin(), keys.end()}, IncidentBrief::Of("", record), AlertLocation::Of(record)};
}

void IncidentIndex::Put(IncidentId id, Entry entry) {
  for (std::string& key : entry.keys) by_key_[std::move(key)].push_back(id);
  (briefs_[id] = std::move(entry.brief)).id = id;
  if (entry.alert)
    alerts_by_cell_[GridCellOf(entry.alert->place)].emplace_back(*entry.alert).id = id;
}

void IncidentIndex::Erase(IncidentId id, const Entry& entry) {
  for (const std::string& key : entry.keys) {
    auto& ids = by_key_[key];
    ids.erase(std::remove(ids.begin(), ids.end(), id), ids.end());
  }
  if (!entry.alert) return;
  std::erase_if(alerts_by_cell_[GridCellOf(entry.alert->place)],
                [&](const AlertLocation& alert) { return alert.id == id; });
}

std::vector<IncidentBrief> IncidentIndex::Find(const std::vector<std::string>& keys) const {
  std::vector<IncidentBrief> briefs;
  for (const std::string& key : keys) {
    const auto found = by_key_.find(key);
    if (found == by_key_.end()) continue;
    for (const IncidentId id : found->second) briefs.emplace_back(briefs_.at(id)).key = key;
  }
  return briefs;
}

std::vector<AlertLocation> IncidentIndex::AlertsIn(const std::vector<int>& cells,
                                                   absl::Time since) const {
  std::vector<AlertLocation> alerts;
  for (const int cell : cells) {
    const auto found = alerts_by_cell_.find(cell);
    if (found == alerts_by_cell_.end()) continue;
    std::copy_if(found->second.begin(), found->second.end(), std::back_inserter(alerts),
                 [&](const AlertLocation& alert) { return alert.last_heard >= since; });
  }
  return alerts;
}

}  // namespace beaconwatch::engine
