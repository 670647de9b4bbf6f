#include "services/correlator/orbit_store.h"

#include <fmt/core.h>

#include <map>
#include <set>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/common/api/locations.h"

namespace beaconwatch::correlator {
namespace {

// The leader reads them all, with alerts waiting, and each satellite has a metric.
constexpr int kMostSatellites = 500;
constexpr int kSetsKept = 8;
constexpr absl::Duration kStaleAfter = absl::Hours(7 * 24);

void BeginOrbitChange(sql::Transaction& transaction) {
  transaction.Run("UPDATE orbits_revision SET revision = revision + 1");
}

// One from the future would hide that the others have gone stale, and then push them out.
absl::Status CheckUsable(const location::Elements& elements) {
  absl::Status flies = location::Sgp4(elements).InertialAt(0).status();
  if (flies.ok() && elements.epoch < absl::Now() + kStaleAfter) return flies;
  return absl::InvalidArgumentError(
      fmt::format("satellite {}, at {}: {}", elements.satellite, FormatUtc(elements.epoch),
                  flies.ok() ? "the epoch is over a week ahead" : std::string(flies.message())));
}

}  // namespace

absl::StatusOr<v1::PutOrbitsResponse> PutOrbits(sql::Transaction& transaction,
                                                const std::string& text) {
  ASSIGN_OR_RETURN(const std::vector<location::Elements> read, location::ReadElements(text));
  std::map<std::pair<int, int64_t>, const location::Elements*> sets;
  std::set<int> given;
  for (const location::Elements& elements : read) {
    RETURN_IF_ERROR(CheckUsable(elements));
    sets[{elements.satellite, absl::ToUnixMicros(elements.epoch)}] = &elements;
    given.insert(elements.satellite);
  }
  sql::Array satellites, epochs, bodies;
  for (const auto& [key, elements] : sets) {
    satellites.Add(elements->satellite);
    epochs.Add(elements->epoch);
    bodies.Add(ToProto(*elements));
  }
  BeginOrbitChange(transaction);
  transaction.Query(R"(
      INSERT INTO orbits SELECT * FROM unnest($1::integer[], $2::timestamptz[], $3::bytea[])
      ON CONFLICT (satellite, epoch_at) DO UPDATE SET body = excluded.body)",
                    {satellites.str(), epochs.str(), bodies.str()});
  const sql::Rows dropped = transaction.Query(R"(
      DELETE FROM orbits WHERE (satellite, epoch_at) IN (
        SELECT satellite, epoch_at FROM (
          SELECT satellite, epoch_at, row_number() OVER (PARTITION BY satellite ORDER BY epoch_at DESC) AS age
          FROM orbits) numbered
        WHERE age > $1) RETURNING 1)",
                                              {sql::Value(kSetsKept)});
  if (sql::Integer(transaction.Run("SELECT count(DISTINCT satellite) FROM orbits")[0][0]) >
      kMostSatellites) {
    return absl::InvalidArgumentError(fmt::format(
        "that would make over {} satellites; load only those that receivers use", kMostSatellites));
  }
  v1::PutOrbitsResponse response;
  response.set_set_count(sets.size());
  response.set_satellite_count(given.size());
  response.set_dropped_count(dropped.size());
  return response;
}

std::vector<v1::Orbit> LatestOrbits(sql::Transaction& transaction) {
  std::vector<v1::Orbit> orbits = sql::Bodies<v1::Orbit>(transaction.Run(
      "SELECT DISTINCT ON (satellite) body FROM orbits ORDER BY satellite, epoch_at DESC"));
  for (v1::Orbit& orbit : orbits)
    orbit.set_stale(absl::Now() - TimeOf(orbit.epoch_time()) > kStaleAfter);
  return orbits;
}

absl::Status DeleteOrbits(sql::Transaction& transaction, uint32_t satellite) {
  BeginOrbitChange(transaction);
  if (!transaction
           .Query("DELETE FROM orbits WHERE satellite = $1::bigint RETURNING 1",
                  {sql::Value(satellite)})
           .empty())
    return absl::OkStatus();
  return absl::NotFoundError(fmt::format("satellite {} has no orbital elements", satellite));
}

location::Orbits AllOrbits(sql::Transaction& transaction) {
  std::vector<location::Elements> all;
  for (const v1::Orbit& orbit : sql::Bodies<v1::Orbit>(transaction.Run("SELECT body FROM orbits")))
    all.push_back(ElementsOf(orbit));
  return location::Orbits(all);
}

}  // namespace beaconwatch::correlator
