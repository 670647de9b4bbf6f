#include "services/registry/incident_links.h"

#include "registry/changes.h"
#include "registry/records.h"
#include "services/incidents/incident_table.h"
#include "services/incidents/keys.h"

namespace beaconwatch::registry {

void EraseIncidentCopies(sql::Transaction& transaction, const std::string& short_id) {
  IncidentTable table(transaction);
  table.BeginWriting();
  std::vector<IncidentId> ids;
  for (const Outline& outline : table.Find({keys::Copy(short_id)})) ids.push_back(outline.id);
  std::vector<IncidentChange> changes;
  for (v1::IncidentRecord& record : table.Load(ids)) {
    v1::Incident& incident = *record.mutable_incident();
    if (ShortIdOf(incident.registration().hex_id()) == short_id)
      ErasePersonalData(*incident.mutable_registration());
    for (v1::Registration& near : *incident.mutable_near_matches()) {
      if (ShortIdOf(near.hex_id()) == short_id) ErasePersonalData(near);
    }
    changes.push_back({record, keys::Of(record)});
  }
  table.Save(changes);
}

std::map<std::string, absl::Time> LastSelfTests(sql::Transaction& transaction,
                                                const std::vector<std::string>& short_ids) {
  std::map<std::string, std::string> short_id_by_key;
  std::vector<std::string> wanted;
  for (const std::string& short_id : short_ids)
    short_id_by_key[wanted.emplace_back(keys::Hex(short_id))] = short_id;
  std::map<std::string, absl::Time> latest;
  for (const Outline& outline : IncidentTable(transaction).Find(wanted)) {
    if (outline.mode != v1::MODE_SELF_TEST) continue;
    absl::Time& time = latest[short_id_by_key[outline.key]];
    time = std::max(time, outline.last_heard);
  }
  return latest;
}

}  // namespace beaconwatch::registry
