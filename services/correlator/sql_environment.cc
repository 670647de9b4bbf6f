#include "services/correlator/sql_environment.h"

#include <utility>

#include "absl/time/clock.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/vessels.h"

namespace beaconwatch::correlator {
namespace {

using engine::Observation;
using engine::Observations;

// From anything named v that has a vessel's columns.
constexpr const char* kVesselColumns = R"(
    SELECT mmsi, reported_at, latitude_deg, longitude_deg, uncertainty_m, status, speed_kn, course_deg,
      (SELECT value FROM vessel_names n WHERE n.mmsi = v.mmsi AND field = 'name'),
      (SELECT value FROM vessel_names n WHERE n.mmsi = v.mmsi AND field = 'call_sign') )";

v1::VesselReport VesselIn(const sql::Row& row) {
  VesselNews news;
  if (!row[1].empty()) {
    auto& report = news.report.emplace();
    report.time = sql::Time(row[1]);
    report.place = {sql::Real(row[2]), sql::Real(row[3]), sql::Real(row[4])};
    if (!row[5].empty()) report.status = sql::Integer(row[5]);
    if (!row[6].empty()) report.speed_kn = sql::Real(row[6]);
    if (!row[7].empty()) report.course_deg = sql::Real(row[7]);
  }
  news.name = {.text = row[8]};
  news.call_sign = {.text = row[9]};
  return news.ToProto(static_cast<int>(sql::Integer(row[0])));
}

}  // namespace

SqlEnvironment::SqlEnvironment(sql::Transaction& transaction, RegistryClient& registry,
                               LeaderCache& cache)
    : sql_(transaction), table_(transaction), registry_(registry), cache_(cache) {
  table_.BeginWriting();
}

std::vector<IncidentBrief> SqlEnvironment::Find(const std::vector<std::string>& keys) {
  const std::vector<KeyedId> keyed = cache_.keys.KeyedBy(table_, keys);
  std::vector<IncidentId> unread;
  for (const auto& [key, id] : keyed) {
    if (!outlines_.contains(id)) unread.push_back(id);
  }
  outlines_.merge(table_.BriefsOf(unread));
  return UnderKeys(keyed, outlines_);
}

std::vector<IncidentId> SqlEnvironment::OpenSince(absl::Time time) {
  std::vector<IncidentId> ids;
  for (const sql::Row& row : sql_.Query(R"(
           SELECT id FROM incidents WHERE under_review AND mode = $1 AND last_heard_at >= $2
           ORDER BY id DESC LIMIT $3)",
                                        {sql::Value(static_cast<int>(v1::MODE_DISTRESS)),
                                         sql::Value(time), sql::Value(kMostOpenSince)})) {
    ids.push_back(sql::Integer(row[0]));
  }
  return ids;
}

std::vector<AlertLocation> SqlEnvironment::AlertsIn(const std::vector<int>& cells,
                                                    absl::Time since) {
  sql::Array wanted;
  for (const int cell : cells) wanted.Add(cell);
  std::vector<AlertLocation> alerts;
  for (const sql::Row& row : sql_.Query(R"(
           SELECT id, latitude_deg, longitude_deg, first_heard_at, last_heard_at, half FROM incidents
           WHERE cell = ANY($1::integer[]) AND last_heard_at >= $2)",
                                        {wanted.str(), sql::Value(since)})) {
    alerts.push_back({sql::Integer(row[0]),
                      {sql::Real(row[1]), sql::Real(row[2])},
                      sql::Time(row[3]),
                      sql::Time(row[4]),
                      static_cast<AlertLocation::Half>(sql::Integer(row[5]))});
  }
  return alerts;
}

Observations SqlEnvironment::ObservationsOf(const std::vector<IncidentId>& ids) {
  std::map<IncidentId, ObservationCache::Members> missing;
  sql::Array missing_ids;
  for (const IncidentId id : ids) {
    if (cache_.observations.Find(id) != nullptr) continue;
    missing[id];
    missing_ids.Add(id);
  }
  if (!missing.empty()) {
    for (const sql::Row& row :
         sql_.Query("SELECT id, incident_id, body FROM observations WHERE incident_id = ANY($1)",
                    {missing_ids.str()})) {
      const IncidentId id = sql::Integer(row[1]);
      missing[id]
          .emplace_back(Observation::Of(sql::Integer(row[0]), sql::Body<v1::Observation>(row[2])))
          .incident = id;
    }
  }
  for (auto& [id, members] : missing) cache_.observations.Put(id, std::move(members));
  Observations observations;
  for (const IncidentId id : ids) {
    for (const Observation& observation : *cache_.observations.Find(id))
      observations.push_back(&observation);
  }
  return observations;
}

void SqlEnvironment::Assign(const std::map<IncidentId, Observations>& members) {
  std::map<int64_t, IncidentId> moved;  // By observation.
  // All are copied before any is replaced, as one incident's may be among another's.
  std::map<IncidentId, ObservationCache::Members> copies;
  for (const auto& [id, observations] : members) {
    ObservationCache::Members& copy = copies[id];
    copy.reserve(observations.size());
    for (const Observation* observation : observations) {
      copy.emplace_back(*observation).incident = id;
      if (observation->incident != id) moved[observation->id] = id;
    }
  }
  for (auto& [id, copy] : copies) cache_.observations.Put(id, std::move(copy));
  if (moved.empty()) return;
  sql::Array observations, incidents;
  for (const auto& [stored, incident] : moved) {
    observations.Add(stored);
    incidents.Add(incident);
  }
  // width_bucket is a binary search, and leaves the planner no join to get wrong.
  sql_.Query(R"(
      UPDATE observations SET state = 'correlated', incident_id = ($2::bigint[])[width_bucket(id, $1::bigint[])]
      WHERE id = ANY($1::bigint[]))",
             {observations.str(), incidents.str()});
}

void SqlEnvironment::Save(std::vector<IncidentChange> changes) {
  const google::protobuf::Timestamp now = StampOf(absl::Now());
  for (IncidentChange& change : changes) {
    if (change.event) *change.event->mutable_time() = now;
  }
  cache_.keys.Apply(table_.Save(changes));
  outlines_.clear();
  for (IncidentChange& change : changes) {
    if (change.event || !change.new_faults.empty()) announced_.push_back(std::move(change));
  }
}

std::map<std::string, v1::VesselReport> SqlEnvironment::Vessels(
    const std::vector<std::string>& mmsis) {
  std::map<std::string, v1::VesselReport> reports;
  if (mmsis.empty()) return reports;
  for (const sql::Row& row : sql_.Query(std::string(kVesselColumns) + R"(
           FROM (SELECT wanted AS mmsi, reported_at, latitude_deg, longitude_deg, uncertainty_m, status, speed_kn, course_deg
                 FROM unnest($1::integer[]) AS wanted
                   LEFT JOIN LATERAL (SELECT * FROM vessels WHERE mmsi = wanted LIMIT 1) found ON true) v)",
                                        {sql::Array::Of(mmsis)})) {
    if (row[1].empty() && row[8].empty() && row[9].empty()) continue;
    const v1::VesselReport report = VesselIn(row);
    reports[report.mmsi()] = report;
  }
  return reports;
}

// In busy waters enough are close by, and the rest of the range is many more rows.
std::vector<v1::VesselReport> SqlEnvironment::VesselsNear(const Position& place, double range_m,
                                                          absl::Time since, int count) {
  const double close_m = range_m / 3;
  std::vector<v1::VesselReport> close = VesselsInCells(place, close_m, since, count);
  const auto is_close = [&](const v1::VesselReport& vessel) {
    return IsWithin(place, PlaceOf(vessel.position()), close_m);
  };
  if (std::count_if(close.begin(), close.end(), is_close) >= count) return close;
  return VesselsInCells(place, range_m, since, count);
}

// Twice as many as asked for, in order of the haversine, which is nearly the ellipsoid's order.
std::vector<v1::VesselReport> SqlEnvironment::VesselsInCells(const Position& place, double range_m,
                                                             absl::Time since, int count) {
  std::vector<v1::VesselReport> reports;
  for (const sql::Row& row :
       sql_.Query(std::string(kVesselColumns) + R"(
           FROM (SELECT * FROM vessels
                 WHERE cell = ANY($1) AND reported_at >= $2 AND coalesce(status, -1) NOT IN ($6, $7)
                 ORDER BY sind((latitude_deg - $3) / 2) ^ 2
                          + cosd($3) * cosd(latitude_deg) * sind((longitude_deg - $4) / 2) ^ 2, mmsi
                 LIMIT $5) v)",
                  {sql::Array::Of(GridCellsAround(place, range_m)), sql::Value(since),
                   sql::Value(place.latitude_deg), sql::Value(place.longitude_deg),
                   sql::Value(2 * count), sql::Value(kStatusMoored), sql::Value(kStatusAground)})) {
    reports.push_back(VesselIn(row));
  }
  return reports;
}

std::multimap<std::string, v1::TestWindow> SqlEnvironment::TestWindows(
    const std::vector<std::string>& keys) {
  std::multimap<std::string, v1::TestWindow> windows;
  if (keys.empty()) return windows;
  // People announce them, so the whole table is shorter than a large batch's keys.
  constexpr size_t kManyKeys = 1000;
  for (const sql::Row& row :
       keys.size() > kManyKeys
           ? sql_.Query("SELECT key, body FROM test_windows ORDER BY announced_at", {})
           : sql_.Query(
                 "SELECT key, body FROM test_windows WHERE key = ANY($1) ORDER BY announced_at",
                 {sql::Array::Of(keys)})) {
    windows.emplace(row[0], sql::Body<v1::TestWindow>(row[1]));
  }
  return windows;
}

const Routing& SqlEnvironment::routing() {
  if (std::exchange(routing_checked_, true)) return cache_.routing;
  const std::string version =
      sql_.Query("SELECT string_agg(version::text, ' ' ORDER BY name) FROM centres", {})[0][0];
  if (version == cache_.routing_version) return cache_.routing;
  cache_.routing = {};
  for (const v1::Centre& centre :
       sql::Bodies<v1::Centre>(sql_.Run("SELECT body FROM centres ORDER BY name"))) {
    // Checked when it was stored. Should it fail now, the alert still goes out, to the others.
    const absl::Status added = cache_.routing.Add(centre);
    if (!added.ok())
      Log(Level::kError, "a centre's area is unusable",
          {{"centre", centre.name()}, {"cause", std::string(added.message())}});
  }
  cache_.routing_version = version;
  return cache_.routing;
}

std::map<std::string, absl::Time> SqlEnvironment::Clocks(
    const std::vector<std::string>& receivers) {
  std::map<std::string, absl::Time> clocks;
  for (const sql::Row& row :
       sql_.Query("SELECT name, clock_timestamp() - lag FROM receivers WHERE name = ANY($1)",
                  {sql::Array::Of(receivers)})) {
    clocks[row[0]] = sql::Time(row[1]);
  }
  return clocks;
}

}  // namespace beaconwatch::correlator
