#include "services/ingest/store.h"

#include <map>
#include <unordered_set>

namespace beaconwatch::ingest {
namespace {

constexpr size_t kRefusalsKeptByCause = 100;
using Batch = std::vector<const Received*>;

// Each table is written in key order, and the tables in one order, so that writers do not deadlock.

std::vector<bool> StoreObservations(sql::Transaction& transaction, const Batch& batch) {
  std::vector<bool> duplicate(batch.size());
  std::unordered_set<std::string> in_batch;
  sql::Array places, fingerprints, times, bodies;
  for (size_t place = 0; place < batch.size(); ++place) {
    const auto* observation = std::get_if<v1::Observation>(&batch[place]->arrival.content);
    if (observation == nullptr) continue;
    duplicate[place] = true;
    const auto [fingerprint, is_first] = in_batch.insert(FingerprintOf(*observation));
    if (!is_first) continue;
    places.Add(place);
    fingerprints.Add(*fingerprint);
    times.Add(batch[place]->arrival.heard);
    bodies.Add(*observation);
  }
  if (places.empty()) return duplicate;
  for (const sql::Row& row : transaction.Query(
           R"(
           WITH given AS (
             SELECT place, substr(sha256(convert_to(sent, 'UTF8')), 1, 16) AS fingerprint, heard_at, body
             FROM unnest($1::integer[], $2::text[], $3::timestamptz[], $4::bytea[]) AS r(place, sent, heard_at, body)),
           added AS (
             INSERT INTO observations (fingerprint, heard_at, body)
             SELECT fingerprint, heard_at, body FROM given ORDER BY fingerprint
             ON CONFLICT (fingerprint) DO NOTHING RETURNING fingerprint)
           SELECT place, pg_notify($5, '') FROM given WHERE fingerprint IN (SELECT fingerprint FROM added))",
           {places.str(), fingerprints.str(), times.str(), bodies.str(), kObservationsChannel})) {
    duplicate[sql::Integer(row[0])] = false;
  }
  return duplicate;
}

void StoreReports(sql::Transaction& transaction, const std::map<int, VesselNews>& vessels) {
  sql::Array mmsis, times, latitudes, longitudes, uncertainties, cells, statuses, speeds, courses;
  for (const auto& [mmsi, news] : vessels) {
    if (!news.report) continue;
    mmsis.Add(mmsi);
    times.Add(news.report->time);
    latitudes.Add(news.report->place.latitude_deg);
    longitudes.Add(news.report->place.longitude_deg);
    uncertainties.Add(news.report->place.uncertainty_m);
    cells.Add(GridCellOf(news.report->place));
    statuses.Add(news.report->status);
    speeds.Add(news.report->speed_kn);
    courses.Add(news.report->course_deg);
  }
  if (mmsis.empty()) return;
  // A stored time far ahead of ours came from a wrong clock, and must not hold off later reports.
  transaction.Query(
      R"(
      INSERT INTO vessels AS v (mmsi, reported_at, latitude_deg, longitude_deg, uncertainty_m, cell, status, speed_kn, course_deg)
      SELECT * FROM unnest($1::integer[], $2::timestamptz[], $3::float8[], $4::float8[], $5::float8[],
                           $6::integer[], $7::smallint[], $8::float8[], $9::float8[])
      ON CONFLICT (mmsi) DO UPDATE SET
        (reported_at, latitude_deg, longitude_deg, uncertainty_m, cell, status, speed_kn, course_deg) =
        (excluded.reported_at, excluded.latitude_deg, excluded.longitude_deg, excluded.uncertainty_m,
         excluded.cell, excluded.status, excluded.speed_kn, excluded.course_deg)
      WHERE (excluded.reported_at, excluded.latitude_deg, excluded.longitude_deg,
             coalesce(excluded.status, -1), coalesce(excluded.speed_kn, -1),
             coalesce(excluded.course_deg, -1), excluded.uncertainty_m)
          > (v.reported_at, v.latitude_deg, v.longitude_deg, coalesce(v.status, -1),
             coalesce(v.speed_kn, -1), coalesce(v.course_deg, -1), v.uncertainty_m)
         OR v.reported_at > now() + interval '1 hour' AND excluded.reported_at <= now() + interval '1 minute')",
      {mmsis.str(), times.str(), latitudes.str(), longitudes.str(), uncertainties.str(),
       cells.str(), statuses.str(), speeds.str(), courses.str()});
}

void StoreNames(sql::Transaction& transaction, const std::map<int, VesselNews>& vessels) {
  sql::Array mmsis, fields, values, times;
  for (const auto& [mmsi, news] : vessels) {
    for (const auto& [field, label] :
         {std::pair("call_sign", &news.call_sign), std::pair("name", &news.name)}) {
      if (!*label) continue;
      mmsis.Add(mmsi);
      fields.Add(std::string_view(field));
      values.Add((*label)->text);
      times.Add((*label)->time);
    }
  }
  if (mmsis.empty()) return;
  transaction.Query(R"(
      INSERT INTO vessel_names AS v SELECT * FROM unnest($1::integer[], $2::text[], $3::text[], $4::timestamptz[])
      ON CONFLICT (mmsi, field) DO UPDATE SET value = excluded.value, reported_at = excluded.reported_at
      WHERE (excluded.reported_at, excluded.value COLLATE "C") > (v.reported_at, v.value COLLATE "C"))",
                    {mmsis.str(), fields.str(), values.str(), times.str()});
}

void StoreRefusals(sql::Transaction& transaction, const Batch& batch) {
  std::map<int, size_t> to_come;
  for (const Received* received : batch) {
    if (const auto* refusal = std::get_if<Refusal>(&received->arrival.content))
      ++to_come[refusal->message.cause()];
  }
  if (to_come.empty()) return;
  sql::Array causes, bodies;
  for (const Received* received : batch) {
    const auto* refusal = std::get_if<Refusal>(&received->arrival.content);
    if (refusal == nullptr || to_come[refusal->message.cause()]-- > kRefusalsKeptByCause) continue;
    causes.Add(static_cast<int>(refusal->message.cause()));
    bodies.Add(refusal->message);
  }
  transaction.Query(
      "INSERT INTO refusals (cause, body) SELECT * FROM unnest($1::integer[], $2::bytea[])",
      {causes.str(), bodies.str()});
  transaction.Query(R"(
      DELETE FROM refusals WHERE id IN (
        SELECT id FROM refusals WHERE id IN (
          SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY cause ORDER BY id DESC) AS age FROM refusals) r
          WHERE age > $1)
        FOR UPDATE SKIP LOCKED))",
                    {sql::Value(kRefusalsKeptByCause)});
}

// The least lag shows the receiver's clock best, as a greater one may be a backlog being sent. It
// is measured afresh every ten minutes, in case the clock has been set back.
void StoreReceivers(sql::Transaction& transaction, const Batch& batch) {
  std::map<std::string_view, absl::Duration> lags;
  for (const Received* received : batch) {
    if (std::holds_alternative<Refusal>(received->arrival.content)) continue;
    const absl::Duration lag =
        std::max(received->at - received->arrival.heard, absl::ZeroDuration());
    absl::Duration& least = lags.try_emplace(received->arrival.receiver, lag).first->second;
    least = std::min(least, lag);
  }
  sql::Array names, seconds;
  for (const auto& [name, lag] : lags) {
    names.Add(name);
    seconds.Add(absl::ToDoubleSeconds(lag));
  }
  if (names.empty()) return;
  transaction.Query(R"(
      INSERT INTO receivers AS r (name, last_received_at, lag, lag_measured_at)
      SELECT name, now(), make_interval(secs => lag), now() FROM unnest($1::text[], $2::float8[]) AS given(name, lag)
      ON CONFLICT (name) DO UPDATE SET last_received_at = now(),
        lag = CASE WHEN r.lag_measured_at < now() - interval '10 min' THEN excluded.lag ELSE least(r.lag, excluded.lag) END,
        lag_measured_at = CASE WHEN r.lag_measured_at < now() - interval '10 min' OR excluded.lag <= r.lag
                               THEN now() ELSE r.lag_measured_at END)",
                    {names.str(), seconds.str()});
}

}  // namespace

std::vector<bool> Store(sql::Transaction& transaction, const std::vector<const Received*>& batch) {
  std::vector<bool> duplicate = StoreObservations(transaction, batch);
  std::map<int, VesselNews> vessels;
  for (const Received* received : batch) {
    const auto* traffic = std::get_if<Traffic>(&received->arrival.content);
    if (traffic != nullptr && traffic->news) vessels[traffic->mmsi].Merge(*traffic->news);
  }
  StoreReports(transaction, vessels);
  StoreNames(transaction, vessels);
  StoreRefusals(transaction, batch);
  StoreReceivers(transaction, batch);
  return duplicate;
}

std::vector<v1::DecodedMessage> LatestRefusals(sql::Transaction& transaction) {
  return sql::Bodies<v1::DecodedMessage>(transaction.Query(R"(
      SELECT body FROM (SELECT id, body, row_number() OVER (PARTITION BY cause ORDER BY id DESC) AS age FROM refusals) r
      WHERE age <= $1 ORDER BY id DESC)",
                                                           {sql::Value(kRefusalsKeptByCause)}));
}

}  // namespace beaconwatch::ingest
