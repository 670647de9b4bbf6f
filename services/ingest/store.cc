#include "services/ingest/store.h"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "services/common/api/deduplication.h"
#include "services/common/auth/sha256.h"
#include "services/common/server/message_numbers.h"

namespace beaconwatch::ingest {
namespace {

constexpr size_t kRefusalsKeptByCause = 100;
using Batch = std::vector<const Received*>;

// The tables are written in one order, and updated in key order, so that writers do not deadlock.

void StoreObservations(sql::Transaction& transaction, const Batch& batch,
                       std::vector<bool>& duplicate) {
  constexpr size_t kFingerprintBytes = 16;
  std::unordered_map<std::string, size_t> place_of;  // By fingerprint, as it is stored.
  place_of.reserve(batch.size());
  sql::PackedArray<sql::Bytes> fingerprints, bodies;
  sql::PackedArray<sql::Text> receivers;
  sql::PackedArray<absl::Time> times;
  std::string body;
  for (size_t place = 0; place < batch.size(); ++place) {
    const auto* observation = std::get_if<v1::Observation>(&batch[place]->arrival.content);
    if (observation == nullptr) continue;
    duplicate[place] = true;
    const auto [first, is_first] =
        place_of.emplace(Sha256(FingerprintOf(*observation)).substr(0, kFingerprintBytes), place);
    if (!is_first) continue;
    fingerprints.Add({first->first});
    receivers.Add({batch[place]->arrival.receiver});
    times.Add(batch[place]->arrival.heard);
    observation->SerializeToString(&body);
    bodies.Add({body});
  }
  if (place_of.empty()) return;
  // In the order of arrival, which the correlator then keeps to. Two writers with the same resends
  // in different orders can deadlock, and one then tries again.
  transaction.Queue(
      R"(
      INSERT INTO observations (fingerprint, receiver, heard_at, body)
      SELECT unnest($1::bytea[]), unnest($2::text[]), unnest($3::timestamptz[]), unnest($4::bytea[])
      ON CONFLICT (fingerprint) DO NOTHING RETURNING fingerprint, (SELECT pg_notify($5, '')))",
      {fingerprints.Take(), receivers.Take(), times.Take(), bodies.Take(), kObservationsChannel},
      [&duplicate, place_of = std::move(place_of)](const sql::Rows& stored) {
        for (const sql::Row& row : stored) duplicate[place_of.at(sql::BytesIn(row[0]))] = false;
      });
}

void StoreReports(sql::Transaction& transaction, const std::map<int, VesselNews>& vessels) {
  sql::PackedArray<int32_t> mmsis, cells, statuses;
  sql::PackedArray<absl::Time> times;
  sql::PackedArray<double> latitudes, longitudes, uncertainties, speeds, courses;
  for (const auto& [mmsi, news] : vessels) {
    if (!news.report) continue;
    mmsis.Add(mmsi);
    times.Add(news.report->time);
    latitudes.Add(news.report->place.latitude_deg);
    longitudes.Add(news.report->place.longitude_deg);
    uncertainties.Add(news.report->place.uncertainty_m);
    cells.Add(GridCellOf(news.report->place));
    statuses.AddOrNull(news.report->status);
    speeds.AddOrNull(news.report->speed_kn);
    courses.AddOrNull(news.report->course_deg);
  }
  if (mmsis.empty()) return;
  // A stored time far ahead of ours came from a wrong clock, and must not hold off later reports.
  transaction.Queue(
      R"(
      INSERT INTO vessels AS v (mmsi, reported_at, latitude_deg, longitude_deg, uncertainty_m, cell, status, speed_kn, course_deg)
      SELECT * FROM unnest($1::integer[], $2::timestamptz[], $3::float8[], $4::float8[], $5::float8[],
                           $6::integer[], $7::integer[], $8::float8[], $9::float8[])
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
      {mmsis.Take(), times.Take(), latitudes.Take(), longitudes.Take(), uncertainties.Take(),
       cells.Take(), statuses.Take(), speeds.Take(), courses.Take()});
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

}  // namespace

void Store(sql::Transaction& transaction, const std::vector<const Received*>& batch,
           ActivityByReceiver& noted, std::vector<bool>& duplicate) {
  StoreObservations(transaction, batch, duplicate);
  std::map<int, VesselNews> vessels;
  for (const Received* received : batch) {
    const auto* traffic = std::get_if<Traffic>(&received->arrival.content);
    if (traffic != nullptr && traffic->news) vessels[traffic->mmsi].Merge(*traffic->news);
  }
  StoreVessels(transaction, vessels);
  StoreRefusals(transaction, batch);
  for (const Received* received : batch) {
    if (received->numbering)
      message_numbers::Note(transaction, *received->numbering, /*recovered=*/received->pasted);
  }
  StoreHearings(transaction, batch, noted);
}

void StoreHearings(sql::Transaction& transaction, const std::vector<const Received*>& batch,
                   ActivityByReceiver& noted) {
  ActivityByReceiver hearings;
  for (const Received* received : batch) NoteActivity(*received, hearings);
  DropRepeats(hearings, noted);
  StoreActivity(transaction, hearings);
  constexpr size_t kMostNoted = 10'000;
  if (noted.size() > kMostNoted) noted.clear();
  for (const auto& [name, hearing] : hearings) noted[name] = hearing;
}

void StoreVessels(sql::Transaction& transaction, const std::map<int, VesselNews>& vessels) {
  StoreReports(transaction, vessels);
  StoreNames(transaction, vessels);
}

std::vector<v1::DecodedMessage> LatestRefusals(sql::Transaction& transaction) {
  return sql::Bodies<v1::DecodedMessage>(transaction.Query(R"(
      SELECT body FROM (SELECT id, body, row_number() OVER (PARTITION BY cause ORDER BY id DESC) AS age FROM refusals) r
      WHERE age <= $1 ORDER BY id DESC)",
                                                           {sql::Value(kRefusalsKeptByCause)}));
}

}  // namespace beaconwatch::ingest
