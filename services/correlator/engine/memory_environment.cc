#include "services/correlator/engine/memory_environment.h"

#include <algorithm>

#include "proto/support/timestamps.h"
#include "registry/matching.h"
#include "services/common/api/deduplication.h"
#include "services/common/incidents/keys.h"
#include "services/correlator/engine/engine.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {

void MemoryEnvironment::Receive(const Arrival& arrival) {
  if (const auto* stored = std::get_if<v1::Observation>(&arrival.content)) {
    if (!fingerprints_.insert(FingerprintOf(*stored)).second) return;
    batches_.back().push_back(Observation::Of(std::ssize(fingerprints_), *stored));
  } else if (const auto* traffic = std::get_if<Traffic>(&arrival.content)) {
    Receive(*traffic);
  }
}

void MemoryEnvironment::Receive(const Traffic& traffic) {
  if (!traffic.news) return;
  VesselNews& vessel = vessels_[traffic.mmsi];
  if (vessel.report) by_cell_[GridCellOf(vessel.report->place)].erase(traffic.mmsi);
  vessel.Merge(*traffic.news);
  if (vessel.report) by_cell_[GridCellOf(vessel.report->place)][traffic.mmsi] = &*vessel.report;
}

void MemoryEnvironment::CorrelateReceived(const Rules& rules) {
  Correlate(batches_.back(), rules, *this);
  batches_.emplace_back();
}

std::vector<v1::IncidentRecord> MemoryEnvironment::Load(const std::vector<IncidentId>& ids) {
  std::vector<v1::IncidentRecord> records;
  records.reserve(ids.size());
  for (const IncidentId id : ids) records.push_back(incidents_.at(id));
  return records;
}

std::vector<IncidentId> MemoryEnvironment::OpenSince(absl::Time time) {
  std::vector<IncidentId> ids;
  for (auto next = incidents_.rbegin(); next != incidents_.rend() && ids.size() < kMostOpenSince;
       ++next) {
    const v1::Incident& incident = next->second.incident();
    if (incident.mode() == v1::MODE_DISTRESS && incident.state() != v1::STATE_CLOSED &&
        TimeOf(incident.last_heard_time()) >= time)
      ids.push_back(next->first);
  }
  return ids;
}

Observations MemoryEnvironment::ObservationsOf(const Records& records) {
  Observations observations;
  for (const auto& [id, record] : records)
    observations.insert(observations.end(), members_[id].begin(), members_[id].end());
  return observations;
}

void MemoryEnvironment::Assign(const std::map<IncidentId, Members>& members) {
  for (const auto& [id, own] : members) {
    // Every observation that the engine sees here is one of this environment's own.
    for (const Observation* observation : own.held)
      const_cast<Observation*>(observation)->incident = id;
    members_[id] = own.held;
  }
}

void MemoryEnvironment::Save(std::vector<IncidentChange> changes) {
  for (IncidentChange& change : changes) {
    const IncidentId id = IdOf(change.record);
    if (const auto old = incidents_.find(id); old != incidents_.end())
      index_.Erase(id, IncidentIndex::Entry::Of(old->second));
    index_.Put(id, IncidentIndex::Entry::Of(change.record));
    if (change.event && subscriber_) {
      *change.event->mutable_time() = StampOf(now_);
      subscriber_(change);
    }
    incidents_[id] = std::move(change.record);
  }
}

std::optional<v1::MatchBeaconsResponse> MemoryEnvironment::Match(
    const v1::MatchBeaconsRequest& request) {
  v1::MatchBeaconsResponse response;
  response.set_revision(registrations_.revision());
  for (v1::Match& match : registrations_.empty()
                              ? std::vector<v1::Match>(request.queries_size())
                              : registry::MatchBeacons(registrations_, request)) {
    *response.add_matches() = std::move(match);
  }
  return response;
}

Surroundings MemoryEnvironment::Survey(const Inquiry& inquiry) {
  Surroundings found = {.incidents = Find(inquiry.keys), .tests = tests_};
  for (const std::string& mmsi : inquiry.mmsis) {
    if (const auto vessel = vessels_.find(std::stoi(mmsi)); vessel != vessels_.end())
      found.vessels[mmsi] = vessel->second.ToProto(vessel->first);
  }
  found.alerts = index_.AlertsIn(inquiry.alert_cells, inquiry.alerts_since);
  for (const VesselSearch& search : inquiry.searches) found.found.push_back(VesselsNear(search));
  return found;
}

std::vector<v1::VesselReport> MemoryEnvironment::VesselsNear(const VesselSearch& search) const {
  const auto& [place, range_m, since, count] = search;
  std::vector<std::pair<double, int>> candidates;
  for (const int cell : GridCellsAround(place, range_m)) {
    const auto found = by_cell_.find(cell);
    if (found == by_cell_.end()) continue;
    for (const auto& [mmsi, report] : found->second) {
      if (report->time < since || report->status == kStatusMoored ||
          report->status == kStatusAground)
        continue;
      if (const double apart_m = RoughDistanceM(place, report->place);
          apart_m <= kRoughDistanceError * kRoughDistanceError * range_m)
        candidates.emplace_back(apart_m, mmsi);
    }
  }
  const auto end = candidates.begin() + std::min<ptrdiff_t>(std::ssize(candidates), count + 3);
  std::partial_sort(candidates.begin(), end, candidates.end());
  std::vector<v1::VesselReport> reports;
  for (auto next = candidates.begin(); next != end; ++next)
    reports.push_back(vessels_.at(next->second).ToProto(next->second));
  return reports;
}

std::map<std::string, absl::Time> MemoryEnvironment::Clocks(
    const std::vector<std::string>& receivers) {
  std::map<std::string, absl::Time> clocks;
  for (const std::string& receiver : receivers) clocks[receiver] = now_;
  return clocks;
}

}  // namespace beaconwatch::engine
