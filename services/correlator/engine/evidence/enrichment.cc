#include "services/correlator/engine/evidence/enrichment.h"

#include <algorithm>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/evidence/evidence.h"
#include "services/correlator/engine/evidence/nearby_alerts.h"
#include "services/correlator/engine/evidence/vessels.h"

namespace beaconwatch::engine {
namespace {

// A self-ID stands for the beacon only while its Hex ID is unknown.
std::set<std::string> HistoryKeys(const v1::IncidentRecord& record) {
  if (record.incident().hex_id().empty()) return keys::OfBeacon(record);
  return {keys::Hex(record.incident().hex_id())};
}

std::set<std::string> SecurityKeys(const v1::Incident& incident) {
  std::set<std::string> found_by;
  for (const std::string& mmsi : PossibleMmsis(incident)) found_by.insert(keys::Security(mmsi));
  return found_by;
}

// Incidents by key: the batch's own, and the stored ones that are not in it.
class IncidentsByKey {
 public:
  IncidentsByKey(const std::vector<v1::IncidentRecord*>& records,
                 const std::set<std::string>& wanted, Environment& environment) {
    if (wanted.empty()) return;
    std::unordered_set<IncidentId> in_batch;
    for (const v1::IncidentRecord* record : records) {
      in_batch.insert(IdOf(*record));
      for (const std::string& key : keys::Of(*record)) {
        if (wanted.contains(key)) by_key_.emplace(key, IncidentBrief::Of(key, *record));
      }
    }
    for (const IncidentBrief& brief : environment.Find({wanted.begin(), wanted.end()})) {
      if (!in_batch.contains(brief.id)) by_key_.emplace(brief.key, brief);
    }
  }

  std::vector<IncidentBrief> Others(const std::set<std::string>& keys, IncidentId self) const {
    std::vector<IncidentBrief> others;
    for (const std::string& key : keys) {
      for (auto [next, end] = by_key_.equal_range(key); next != end; ++next) {
        if (next->second.id != self) others.push_back(next->second);
      }
    }
    return others;
  }

 private:
  std::unordered_multimap<std::string, IncidentBrief> by_key_;
};

// Lists the vessels that could help each of `sought`, given with the time by its receiver.
void FindHelpers(const std::vector<std::pair<v1::IncidentRecord*, absl::Time>>& sought,
                 const std::vector<v1::IncidentRecord*>& batch, const Rules& rules,
                 Environment& environment) {
  // For its own vessel, and for those that are in trouble themselves.
  constexpr int kSpareCandidates = 10;
  std::vector<std::vector<v1::VesselReport>> candidates(sought.size());
  std::set<std::string> wanted;
  for (size_t i = 0; i < sought.size(); ++i) {
    const auto& [record, now] = sought[i];
    if (!record->incident().has_position() || rules.nearby_count == 0) continue;
    candidates[i] = environment.VesselsNear(PlaceOf(record->incident().position()),
                                            rules.nearby_range_m, now - rules.vessel_report_age,
                                            rules.nearby_count + kSpareCandidates);
    for (const v1::VesselReport& vessel : candidates[i]) wanted.insert(keys::Vessel(vessel.mmsi()));
  }
  const IncidentsByKey alerts(batch, wanted, environment);
  for (size_t i = 0; i < sought.size(); ++i) {
    const absl::Time since = sought[i].second - rules.activation_gap;
    const auto stands = [&](const IncidentBrief& alert) {
      return alert.mode == v1::MODE_DISTRESS && alert.state != v1::STATE_CLOSED &&
             alert.state != v1::STATE_CANCELLED && alert.last_heard >= since;
    };
    std::erase_if(candidates[i], [&](const v1::VesselReport& vessel) {
      const std::vector<IncidentBrief> own = alerts.Others({keys::Vessel(vessel.mmsi())}, 0);
      return std::any_of(own.begin(), own.end(), stands);
    });
    SetHelpers(std::move(candidates[i]), rules, *sought[i].first->mutable_incident());
  }
}

}  // namespace

void Enrich(const std::vector<v1::IncidentRecord*>& records, const std::set<IncidentId>& unmoved,
            const Rules& rules, Environment& environment) {
  std::vector<v1::IncidentRecord*> live;
  std::set<std::string> receivers;
  std::set<std::string> mmsis;
  std::set<std::string> wanted;
  for (v1::IncidentRecord* record : records) {
    const v1::Incident& incident = record->incident();
    if (!incident.merged_into().empty()) continue;
    live.push_back(record);
    receivers.insert(record->facts().last_receiver());
    if (incident.mode() != v1::MODE_DISTRESS) continue;
    for (std::string& mmsi : PossibleMmsis(incident)) mmsis.insert(std::move(mmsi));
    wanted.merge(keys::OfBeacon(*record));
    wanted.merge(keys::OfVessel(*record));
    wanted.merge(SecurityKeys(incident));
  }
  const auto clocks = environment.Clocks({receivers.begin(), receivers.end()});
  const auto now_for = [&](const v1::IncidentRecord& record) {
    const auto clock = clocks.find(record.facts().last_receiver());
    return std::max(TimeOf(record.incident().last_heard_time()),
                    clock == clocks.end() ? absl::InfinitePast() : clock->second);
  };
  const auto vessels = environment.Vessels({mmsis.begin(), mmsis.end()});
  std::vector<v1::IncidentRecord*> searched;  // Those for which the costly searches are made now.
  for (v1::IncidentRecord* record : live) {
    UpdateState(now_for(*record), rules, *record);
    if (record->incident().mode() == v1::MODE_DISTRESS) SetOwnVessel(vessels, rules, *record);
    if (live.size() - unmoved.size() <= environment.thorough_batch() &&
        !unmoved.contains(IdOf(*record)))
      searched.push_back(record);
  }
  FindNearbyAlerts(searched, records, rules, environment);

  const IncidentsByKey neighbours(records, wanted, environment);
  const auto tests = environment.TestWindows({wanted.begin(), wanted.end()});
  const std::set<std::string> drills =
      keys::ForBeaconIds(rules.drill_beacons).value_or(std::set<std::string>());
  for (v1::IncidentRecord* record : live) {
    const v1::Incident& incident = record->incident();
    EvidenceContext context = {.now = now_for(*record)};
    for (const std::string& key : keys::OfBeacon(*record)) {
      context.drill |= drills.contains(key);
      for (auto [next, end] = tests.equal_range(key); next != end; ++next)
        context.tests.push_back(next->second);
    }
    if (incident.mode() == v1::MODE_DISTRESS) {
      context.same_beacon = neighbours.Others(HistoryKeys(*record), IdOf(*record));
      context.same_identity = neighbours.Others(keys::OfBeacon(*record), IdOf(*record));
      context.same_vessel = neighbours.Others(keys::OfVessel(*record), IdOf(*record));
      context.security_alerts = neighbours.Others(SecurityKeys(incident), IdOf(*record));
    }
    EvaluateEvidence(context, rules, *record);
    if (!record->delivered()) continue;
    environment.routing().Route(*record);
    SetStateAndEtag(*record);
  }
  std::vector<std::pair<v1::IncidentRecord*, absl::Time>> in_need;
  for (v1::IncidentRecord* record : searched) {
    if (record->delivered()) in_need.emplace_back(record, now_for(*record));
  }
  FindHelpers(in_need, records, rules, environment);
}

}  // namespace beaconwatch::engine
