#include "services/correlator/vessel_queries.h"

#include <cmath>
#include <numbers>

#include "services/common/api/vessels.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::correlator {
namespace {

// From anything named v that has a vessel's columns.
const std::string kVesselColumns = R"(
    SELECT mmsi, (extract(epoch FROM reported_at) * 1e6)::bigint, latitude_deg, longitude_deg,
      uncertainty_m, status, speed_kn, course_deg,
      (SELECT value FROM vessel_names n WHERE n.mmsi = v.mmsi AND field = 'name'),
      (SELECT value FROM vessel_names n WHERE n.mmsi = v.mmsi AND field = 'call_sign') )";

v1::VesselReport VesselIn(const sql::Row& row) {
  VesselNews news;
  if (!row[1].empty()) {
    auto& report = news.report.emplace();
    report.time = absl::FromUnixMicros(sql::Integer(row[1]));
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

void QueueVessels(sql::Transaction& transaction, const std::vector<std::string>& mmsis,
                  std::map<std::string, v1::VesselReport>& reports) {
  if (mmsis.empty()) return;
  static const std::string kStatement = kVesselColumns + R"(
      FROM (SELECT * FROM vessels WHERE mmsi = ANY($1::integer[])
            UNION ALL
            SELECT DISTINCT mmsi, NULL::timestamptz, 0, 0, 0, 0, 0, 0, 0 FROM vessel_names n
            WHERE mmsi = ANY($1::integer[]) AND NOT EXISTS (SELECT FROM vessels WHERE mmsi = n.mmsi)) v)";
  sql::PackedArray<int32_t> wanted;
  for (const std::string& mmsi : mmsis) wanted.Add(std::stoi(mmsi));
  transaction.Queue(kStatement, {wanted.Take()}, [&reports](const sql::Rows& rows) {
    for (const sql::Row& row : rows) {
      v1::VesselReport report = VesselIn(row);
      reports[report.mmsi()] = std::move(report);
    }
  });
}

// In order of the angle at the Earth's centre, which is nearly the ellipsoid's order, so a few more
// are taken than are asked for. In busy waters enough are close by, and the rest of the range,
// which is many more rows, is not read.
void QueueVesselsNear(sql::Transaction& transaction, const engine::VesselSearch& search,
                      KeyCache& keys, std::vector<v1::VesselReport>& reports) {
  static const std::string kStatement = [] {
    const auto nearest = [](const std::string& cells, const std::string& reach) {
      return R"(
        SELECT mmsi, reported_at, latitude_deg, longitude_deg, uncertainty_m, status, speed_kn, course_deg,
          $5::float8 * sin(radians(latitude_deg))
            + $6::float8 * cos(radians(latitude_deg)) * cos(radians(longitude_deg - $4::float8)) AS cosine
        FROM vessels
        WHERE cell = ANY()" +
             cells + "::integer[]) AND abs(latitude_deg - $3::float8) <= " + reach + R"(::float8
          AND reported_at >= $7 AND coalesce(status, -1) NOT IN ($8, $9)
        ORDER BY cosine DESC, mmsi LIMIT $10)";
    };
    return "WITH close AS MATERIALIZED (" + nearest("$1", "$11") + R"(),
        enough AS (SELECT count(*) = $10 AS found FROM close WHERE cosine >= $13::float8))" +
           kVesselColumns + R"(,
        EXISTS (SELECT FROM incident_keys WHERE key = 'vessel:' || lpad(mmsi::text, 9, '0') OFFSET 0)
      FROM (SELECT * FROM close WHERE (SELECT found FROM enough)
            UNION ALL SELECT * FROM ()" +
           nearest("$2", "$12") + ") far WHERE NOT (SELECT found FROM enough)) v";
  }();
  constexpr double kLongestDegreeM = 111'694;
  constexpr double kRadians = std::numbers::pi / 180;
  constexpr int kSpare = 3;
  const auto& [place, range_m, since, count] = search;
  const double close_m = range_m / 2;
  transaction.Queue(
      kStatement,
      {sql::PackedArray<int32_t>::Of(GridCellsAround(place, close_m)),
       sql::PackedArray<int32_t>::Of(GridCellsAround(place, range_m)),
       sql::Value(place.latitude_deg), sql::Value(place.longitude_deg),
       sql::Value(std::sin(place.latitude_deg * kRadians)),
       sql::Value(std::cos(place.latitude_deg * kRadians)), sql::Value(since),
       sql::Value(kStatusMoored), sql::Value(kStatusAground), sql::Value(count + kSpare),
       sql::Value(close_m / kShortestDegreeM), sql::Value(range_m / kShortestDegreeM),
       sql::Value(std::cos(close_m / kLongestDegreeM * kRadians))},
      [&reports, &keys](const sql::Rows& rows) {
        for (const sql::Row& row : rows) {
          const v1::VesselReport& vessel = reports.emplace_back(VesselIn(row));
          if (!sql::Boolean(row[10])) keys.Put(keys::Vessel(vessel.mmsi()));
        }
      });
}

}  // namespace beaconwatch::correlator
