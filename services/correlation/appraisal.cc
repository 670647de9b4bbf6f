#include "services/correlation/appraisal.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "registry/base/timestamps.h"
#include "registry/validation.h"
#include "services/api/messages.h"
#include "services/correlation/judgement.h"
#include "services/incidents/keys.h"

namespace beaconwatch::correlation {
namespace {

// The coded one first.
std::vector<std::string> PossibleMmsis(const v1::Incident& incident) {
  std::vector<std::string> mmsis = registry::MmsisOf(incident.registration());
  if (!incident.mmsi().empty()) mmsis.insert(mmsis.begin(), incident.mmsi());
  return mmsis;
}

void SetRangeAndBearing(const v1::Incident& incident, v1::VesselReport& vessel) {
  if (!incident.has_position() || !vessel.has_position()) return;
  const Leg leg = LegBetween(PlaceOf(incident.position()), PlaceOf(vessel.position()));
  vessel.set_range_m(std::round(leg.distance_m));
  vessel.set_bearing_deg(std::fmod(std::round(leg.bearing_deg), 360));
}

void SetOwnVessel(const std::map<std::string, v1::VesselReport>& vessels, const Rules& rules,
                  v1::Incident& incident) {
  incident.clear_vessel();
  for (const std::string& mmsi : PossibleMmsis(incident)) {
    const auto found = vessels.find(mmsi);
    if (found == vessels.end()) continue;
    const v1::Position& position = found->second.position();
    *incident.mutable_vessel() = found->second;
    // A text has no position, so a vessel's own MAYDAY is wherever the vessel last reported.
    if (IsFromVessel(incident) && found->second.has_position() &&
        TimeOf(incident.first_heard_time()) - TimeOf(position.time()) <= rules.related_within) {
      *incident.mutable_position() = position;
    }
    SetRangeAndBearing(incident, *incident.mutable_vessel());
    return;
  }
}

void SetNearbyVessels(absl::Time now, const Rules& rules, World& world, v1::Incident& incident) {
  incident.clear_nearby_vessels();
  if (!incident.has_position() || rules.nearby_count == 0) return;
  std::vector<v1::VesselReport> near =
      world.VesselsNear(PlaceOf(incident.position()), rules.nearby_range_m,
                        now - rules.vessel_report_age, rules.nearby_count + 1);
  for (v1::VesselReport& vessel : near) SetRangeAndBearing(incident, vessel);
  std::sort(near.begin(), near.end(), [](const auto& a, const auto& b) {
    return a.range_m() != b.range_m() ? a.range_m() < b.range_m() : a.mmsi() < b.mmsi();
  });
  for (v1::VesselReport& vessel : near) {
    if (vessel.range_m() > rules.nearby_range_m ||
        incident.nearby_vessels_size() == rules.nearby_count)
      break;
    if (vessel.mmsi() != incident.vessel().mmsi())
      *incident.add_nearby_vessels() = std::move(vessel);
  }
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
class Neighbourhood {
 public:
  Neighbourhood(const std::vector<v1::IncidentRecord*>& records,
                const std::set<std::string>& wanted, World& world) {
    std::unordered_set<IncidentId> in_batch;
    for (const v1::IncidentRecord* record : records) {
      in_batch.insert(IdOf(*record));
      for (const std::string& key : keys::Of(*record)) {
        if (wanted.contains(key)) by_key_.emplace(key, Outline::Of(key, *record));
      }
    }
    for (const Outline& outline : world.Find({wanted.begin(), wanted.end()})) {
      if (!in_batch.contains(outline.id)) by_key_.emplace(outline.key, outline);
    }
  }

  std::vector<Outline> Others(const std::set<std::string>& keys, IncidentId self) const {
    std::vector<Outline> others;
    for (const std::string& key : keys) {
      for (auto [next, end] = by_key_.equal_range(key); next != end; ++next) {
        if (next->second.id != self) others.push_back(next->second);
      }
    }
    return others;
  }

 private:
  std::unordered_multimap<std::string, Outline> by_key_;
};

}  // namespace

void Appraise(const std::vector<v1::IncidentRecord*>& records, const std::set<IncidentId>& unmoved,
              const Rules& rules, World& world) {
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
    wanted.merge(keys::OfVessel(incident));
    wanted.merge(SecurityKeys(incident));
  }
  const auto clocks = world.Clocks({receivers.begin(), receivers.end()});
  const auto now_for = [&](const v1::IncidentRecord& record) {
    const auto clock = clocks.find(record.facts().last_receiver());
    return std::max(TimeOf(record.incident().last_heard_time()),
                    clock == clocks.end() ? absl::InfinitePast() : clock->second);
  };
  for (v1::IncidentRecord* record : live) UpdateState(now_for(*record), rules, *record);

  const Neighbourhood neighbours(records, wanted, world);
  const auto vessels = world.Vessels({mmsis.begin(), mmsis.end()});
  const auto tests = world.TestWindows({wanted.begin(), wanted.end()});
  const std::set<std::string> drills =
      keys::ForBeaconIds(rules.drill_beacons).value_or(std::set<std::string>());
  for (v1::IncidentRecord* record : live) {
    v1::Incident& incident = *record->mutable_incident();
    Circumstances circumstances = {.now = now_for(*record)};
    for (const std::string& key : keys::OfBeacon(*record)) {
      circumstances.drill |= drills.contains(key);
      for (auto [next, end] = tests.equal_range(key); next != end; ++next)
        circumstances.tests.push_back(next->second);
    }
    if (incident.mode() == v1::MODE_DISTRESS) {
      circumstances.same_beacon = neighbours.Others(HistoryKeys(*record), IdOf(*record));
      circumstances.same_vessel = neighbours.Others(keys::OfVessel(incident), IdOf(*record));
      circumstances.security_alerts = neighbours.Others(SecurityKeys(incident), IdOf(*record));
      SetOwnVessel(vessels, rules, incident);
    }
    Judge(circumstances, rules, *record);
    if (!record->delivered()) continue;
    if (live.size() - unmoved.size() <= world.thorough_batch() && !unmoved.contains(IdOf(*record)))
      SetNearbyVessels(circumstances.now, rules, world, incident);
    world.routing().Route(*record);
    Settle(*record);
  }
}

}  // namespace beaconwatch::correlation
