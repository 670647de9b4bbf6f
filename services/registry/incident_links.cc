#include "services/registry/incident_links.h"

#include "registry/changes.h"
#include "registry/records.h"
#include "services/common/incidents/incident_table.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::registry {

void EraseIncidentCopies(sql::Transaction& transaction, const std::string& short_id) {
  IncidentTable table(transaction);
  table.BeginWriting();
  std::vector<IncidentId> ids;
  for (const IncidentBrief& brief : table.Find({keys::Copy(short_id)})) ids.push_back(brief.id);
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

std::map<std::string, v1::SelfTest> LastSelfTests(sql::Transaction& transaction,
                                                  const std::vector<std::string>& short_ids) {
  std::map<std::string, std::string> short_id_by_key;
  std::vector<std::string> wanted;
  for (const std::string& short_id : short_ids)
    short_id_by_key[wanted.emplace_back(keys::Hex(short_id))] = short_id;
  IncidentTable table(transaction);
  std::map<std::string, std::pair<absl::Time, IncidentId>> latest;
  for (const IncidentBrief& brief : table.Find(wanted)) {
    if (brief.mode == v1::MODE_SELF_TEST)
      latest[brief.key] = std::max(latest[brief.key], {brief.last_heard, brief.id});
  }
  std::vector<IncidentId> ids;
  ids.reserve(latest.size());
  for (const auto& [key, when] : latest) ids.push_back(when.second);
  std::map<std::string, v1::SelfTest> tests;
  for (const v1::IncidentRecord& record : table.Load(ids)) {
    const v1::Incident& incident = record.incident();
    v1::SelfTest& test = tests[short_id_by_key[keys::Hex(incident.hex_id())]];
    *test.mutable_time() = incident.last_heard_time();
    const v1::Verdict verdict = record.facts().verdict();
    test.set_verdict(verdict == v1::VERDICT_UNSPECIFIED ? v1::VERDICT_NOT_MEASURED : verdict);
    *test.mutable_faults() = incident.faults();
    test.set_incident_id(incident.id());
  }
  return tests;
}

}  // namespace beaconwatch::registry
