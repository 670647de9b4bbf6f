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

using RecordList = std::vector<v1::IncidentRecord*>;

void SortAndDeduplicate(std::vector<std::string>& texts) {
  std::sort(texts.begin(), texts.end());
  texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
}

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
  // `wanted` is sorted, and `stored` is what the environment has under those keys.
  IncidentsByKey(const RecordList& batch, const std::vector<std::string>& wanted,
                 std::vector<IncidentBrief> stored) {
    if (wanted.empty()) return;
    std::unordered_set<IncidentId> in_batch;
    for (const v1::IncidentRecord* record : batch) {
      in_batch.insert(IdOf(*record));
      for (const std::string& key : keys::Of(*record)) {
        if (std::binary_search(wanted.begin(), wanted.end(), key))
          by_key_.emplace(key, IncidentBrief::Of(key, *record));
      }
    }
    for (IncidentBrief& brief : stored) {
      if (!in_batch.contains(brief.id)) by_key_.emplace(brief.key, std::move(brief));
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

class Enricher {
 public:
  Enricher(const RecordList& batch, const Rules& rules, Environment& environment)
      : batch_(batch),
        rules_(rules),
        environment_(environment),
        drills_(keys::ForBeaconIds(rules.drill_beacons).value_or(std::set<std::string>())) {
    std::vector<std::string> receivers;
    for (v1::IncidentRecord* record : batch) {
      if (!record->incident().merged_into().empty()) continue;
      live_.push_back(record);
      receivers.push_back(record->facts().last_receiver());
    }
    SortAndDeduplicate(receivers);
    clocks_ = environment.Clocks(receivers);
  }

  void Run(const std::set<IncidentId>& unmoved) {
    RecordList searched;  // Those for which the costly searches are made now.
    for (v1::IncidentRecord* record : live_) {
      UpdateState(NowFor(*record), rules_, *record);
      if (live_.size() - unmoved.size() <= environment_.thorough_batch() &&
          !unmoved.contains(IdOf(*record)))
        searched.push_back(record);
    }
    PlaceVesselsOwnAlerts();
    RecordList in_need;
    const Inquiry inquiry = InquiryFor(searched, in_need);
    Surroundings around = environment_.Survey(inquiry);
    for (v1::IncidentRecord* record : live_) {
      if (record->incident().mode() == v1::MODE_DISTRESS)
        SetOwnVessel(around.vessels, rules_, *record);
    }
    FindNearbyAlerts(searched, batch_, around.alerts, rules_);
    const IncidentsByKey neighbours(batch_, inquiry.keys, std::move(around.incidents));
    for (v1::IncidentRecord* record : live_) Evaluate(neighbours, around.tests, *record);
    for (v1::IncidentRecord* record : searched) record->mutable_incident()->clear_nearby_vessels();
    ListHelpers(in_need, std::move(around.found));
  }

 private:
  absl::Time NowFor(const v1::IncidentRecord& record) const {
    const auto clock = clocks_.find(record.facts().last_receiver());
    return std::max(TimeOf(record.incident().last_heard_time()),
                    clock == clocks_.end() ? absl::InfinitePast() : clock->second);
  }

  // They have no position to search around until the vessel's report is known.
  void PlaceVesselsOwnAlerts() {
    Inquiry inquiry;
    RecordList texts;
    for (v1::IncidentRecord* record : live_) {
      const v1::Incident& incident = record->incident();
      if (incident.mode() != v1::MODE_DISTRESS || !IsFromVessel(incident) ||
          incident.mmsi().empty())
        continue;
      texts.push_back(record);
      inquiry.mmsis.push_back(incident.mmsi());
    }
    if (texts.empty()) return;
    const Surroundings around = environment_.Survey(inquiry);
    for (v1::IncidentRecord* record : texts) SetOwnVessel(around.vessels, rules_, *record);
  }

  // `in_need` is given those for which vessels are sought.
  Inquiry InquiryFor(const RecordList& searched, RecordList& in_need) const {
    // For its own vessel, and for those that are in trouble themselves.
    constexpr int kSpareCandidates = 10;
    Inquiry inquiry;
    for (const v1::IncidentRecord* record : live_) {
      const v1::Incident& incident = record->incident();
      if (incident.mode() != v1::MODE_DISTRESS) continue;
      for (std::string& mmsi : PossibleMmsis(incident)) inquiry.mmsis.push_back(std::move(mmsi));
      for (const auto& own :
           {keys::OfBeacon(*record), keys::OfVessel(*record), SecurityKeys(incident)})
        inquiry.keys.insert(inquiry.keys.end(), own.begin(), own.end());
    }
    SortAndDeduplicate(inquiry.mmsis);
    SortAndDeduplicate(inquiry.keys);
    AskForNearbyAlerts(searched, rules_, inquiry);
    for (v1::IncidentRecord* record : searched) {
      const v1::Incident& incident = record->incident();
      if (!incident.has_position() || rules_.nearby_count == 0 ||
          (incident.mode() != v1::MODE_DISTRESS && !record->delivered() && !IsDrill(*record)))
        continue;
      in_need.push_back(record);
      inquiry.searches.push_back({PlaceOf(incident.position()), rules_.nearby_range_m,
                                  NowFor(*record) - rules_.vessel_report_age,
                                  rules_.nearby_count + kSpareCandidates});
    }
    return inquiry;
  }

  bool IsDrill(const v1::IncidentRecord& record) const {
    return !drills_.empty() && std::ranges::any_of(keys::OfBeacon(record), [&](const auto& key) {
      return drills_.contains(key);
    });
  }

  void Evaluate(const IncidentsByKey& neighbours,
                const std::multimap<std::string, v1::TestWindow>& tests,
                v1::IncidentRecord& record) {
    const v1::Incident& incident = record.incident();
    const IncidentId id = IdOf(record);
    EvidenceContext context = {.now = NowFor(record), .drill = IsDrill(record)};
    if (incident.mode() == v1::MODE_DISTRESS) {
      const auto own = keys::OfBeacon(record);
      for (const std::string& key : own) {
        for (auto [next, end] = tests.equal_range(key); next != end; ++next)
          context.tests.push_back(next->second);
      }
      context.same_beacon = neighbours.Others(HistoryKeys(record), id);
      context.same_identity = neighbours.Others(own, id);
      context.same_vessel = neighbours.Others(keys::OfVessel(record), id);
      context.security_alerts = neighbours.Others(SecurityKeys(incident), id);
    }
    EvaluateEvidence(context, rules_, record);
    if (record.delivered()) {
      environment_.routing().Route(record);
      SetStateAndEtag(record);
    }
    environment_.Schedule(id, NextReviewOf(record, context.now, rules_));
  }

  // Lists the vessels that could help, from those found near each.
  void ListHelpers(const RecordList& in_need,
                   std::vector<std::vector<v1::VesselReport>> candidates) {
    std::vector<std::string> wanted;
    for (const auto& vessels : candidates) {
      for (const v1::VesselReport& vessel : vessels) wanted.push_back(keys::Vessel(vessel.mmsi()));
    }
    SortAndDeduplicate(wanted);
    const IncidentsByKey alerts(batch_, wanted, environment_.Find(wanted));
    for (size_t i = 0; i < in_need.size(); ++i) {
      const absl::Time since = NowFor(*in_need[i]) - rules_.activation_gap;
      const auto stands = [&](const IncidentBrief& alert) {
        return alert.mode == v1::MODE_DISTRESS && alert.state != v1::STATE_CLOSED &&
               alert.state != v1::STATE_CANCELLED && alert.last_heard >= since;
      };
      std::erase_if(candidates[i], [&](const v1::VesselReport& vessel) {
        return std::ranges::any_of(alerts.Others({keys::Vessel(vessel.mmsi())}, 0), stands);
      });
      SetHelpers(std::move(candidates[i]), rules_, *in_need[i]->mutable_incident());
    }
  }

  const RecordList& batch_;
  const Rules& rules_;
  Environment& environment_;
  const std::set<std::string> drills_;
  RecordList live_;
  std::map<std::string, absl::Time> clocks_;
};

}  // namespace

void Enrich(const std::vector<v1::IncidentRecord*>& records, const std::set<IncidentId>& unmoved,
            const Rules& rules, Environment& environment) {
  Enricher(records, rules, environment).Run(unmoved);
}

}  // namespace beaconwatch::engine
