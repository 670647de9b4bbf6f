#include "services/correlator/engine/evidence/nearby_alerts.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/vessels.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

constexpr size_t kMostNearbyListed = 20;

// Not by id, which depends on the order of arrival.
bool BeganEarlier(const AlertLocation& a, const AlertLocation& b) {
  return std::tie(a.first_heard, a.place.latitude_deg, a.place.longitude_deg, a.id) <
         std::tie(b.first_heard, b.place.latitude_deg, b.place.longitude_deg, b.id);
}

bool AreNearby(const AlertLocation& a, const AlertLocation& b, const Rules& rules) {
  // An EPIRB's two transmitters are two incidents until it gives its Hex ID on AIS.
  const bool halves =
      a.half != AlertLocation::kWhole && b.half != AlertLocation::kWhole && a.half != b.half;
  return std::abs(a.place.latitude_deg - b.place.latitude_deg) * kShortestDegreeM <=
             rules.alerts_nearby_m &&
         a.id != b.id && !halves && a.first_heard - b.last_heard <= rules.alerts_nearby_within &&
         b.first_heard - a.last_heard <= rules.alerts_nearby_within &&
         RoughDistanceM(a.place, b.place) <= rules.alerts_nearby_m;
}

}  // namespace

void AskForNearbyAlerts(const std::vector<v1::IncidentRecord*>& sought, const Rules& rules,
                        Inquiry& inquiry) {
  std::vector<int>& cells = inquiry.alert_cells;
  inquiry.alerts_since = absl::InfiniteFuture();
  for (const v1::IncidentRecord* record : sought) {
    const std::optional<AlertLocation> own = AlertLocation::Of(*record);
    if (!own || rules.alerts_nearby_m == 0) continue;
    inquiry.alerts_since =
        std::min(inquiry.alerts_since, own->first_heard - rules.alerts_nearby_within);
    for (const int cell : GridCellsAround(own->place, rules.alerts_nearby_m)) cells.push_back(cell);
  }
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
}

void FindNearbyAlerts(const std::vector<v1::IncidentRecord*>& sought,
                      const std::vector<v1::IncidentRecord*>& batch,
                      const std::vector<AlertLocation>& stored, const Rules& rules) {
  std::vector<std::tuple<v1::IncidentRecord*, AlertLocation, std::vector<int>>> searches;
  absl::flat_hash_map<int, std::vector<AlertLocation>> by_cell;
  for (v1::IncidentRecord* record : sought) {
    record->clear_nearby_alerts();
    const std::optional<AlertLocation> own = AlertLocation::Of(*record);
    if (!own || rules.alerts_nearby_m == 0) continue;
    searches.emplace_back(record, *own, GridCellsAround(own->place, rules.alerts_nearby_m));
    for (const int cell : std::get<2>(searches.back())) by_cell[cell];
  }
  if (searches.empty()) return;

  const auto add = [&](const AlertLocation& alert) {
    if (const auto cell = by_cell.find(GridCellOf(alert.place)); cell != by_cell.end())
      cell->second.push_back(alert);
  };
  absl::flat_hash_set<IncidentId> in_batch;
  for (const v1::IncidentRecord* record : batch) {
    in_batch.insert(IdOf(*record));
    if (const auto alert = AlertLocation::Of(*record)) add(*alert);
  }
  for (const AlertLocation& alert : stored) {
    if (!in_batch.contains(alert.id)) add(alert);
  }
  // In order, the search of a crowded one can stop at the first that are near enough.
  constexpr size_t kCrowdedCell = 200;
  for (auto& [cell, alerts] : by_cell) {
    if (alerts.size() > kCrowdedCell) std::sort(alerts.begin(), alerts.end(), BeganEarlier);
  }

  for (const auto& [record, own, own_cells] : searches) {
    std::vector<AlertLocation> near;
    for (const int cell : own_cells) {
      const std::vector<AlertLocation>& alerts = by_cell[cell];
      const size_t enough =
          alerts.size() > kCrowdedCell ? near.size() + kMostNearbyListed : SIZE_MAX;
      for (auto other = alerts.begin(); other != alerts.end() && near.size() < enough; ++other) {
        if (AreNearby(own, *other, rules)) near.push_back(*other);
      }
    }
    if (near.empty()) continue;
    const size_t listed = std::min(near.size(), kMostNearbyListed);
    std::partial_sort(near.begin(), near.begin() + static_cast<ptrdiff_t>(listed), near.end(),
                      BeganEarlier);
    near.resize(listed);
    v1::NearbyAlerts& found = *record->mutable_nearby_alerts();
    *found.mutable_first_heard_time() = StampOf(near.front().first_heard);
    for (const AlertLocation& other : near) found.add_ids(other.id);
  }
}

}  // namespace beaconwatch::engine
