#include "services/common/registrations/registry_store.h"

#include <algorithm>
#include <set>

#include "absl/time/clock.h"
#include "decoder/hex_id.h"
#include "proto/support/timestamps.h"
#include "registry/changes.h"
#include "registry/text.h"
#include "services/common/registrations/search.h"

namespace beaconwatch::registry {
namespace {

constexpr const char* kAllVersions = R"(
    (SELECT version, updated_at, body FROM registrations WHERE short_id = $1
     UNION ALL SELECT version, updated_at, body FROM registration_history WHERE short_id = $1) v)";

std::optional<std::string> NextExpiry(const v1::Registration& record) {
  if (record.status() != v1::Registration::STATUS_ACTIVE) return std::nullopt;
  std::string earliest = "infinity";  // Sorts after every date, as text too.
  for (const std::string* day : {&record.registration_expiry(), &record.battery_expiry()}) {
    if (!day->empty()) earliest = std::min(earliest, *day);
  }
  return earliest;
}

}  // namespace

void Store::BeginChange() { sql_.Run("UPDATE registry SET revision = revision + 1"); }

void Store::BeginBulkChange() {
  BeginChange();
  // The search indexes then take their entries in large sorted runs.
  sql_.Run("SET LOCAL gin_pending_list_limit = '32MB'; SET LOCAL work_mem = '64MB'");
}

void Store::AfterBulkChange(size_t records) {
  if (records >= 10'000) {
    sql_.Run(
        "SELECT gin_clean_pending_list('registrations_by_word'), "
        "gin_clean_pending_list('registrations_by_hex_run'); ANALYZE registrations");
  }
}

void Store::QueueRevision(std::function<void(uint64_t)> take) {
  sql_.Queue("SELECT revision FROM registry", {},
             [take = std::move(take)](const sql::Rows& rows) { take(sql::Integer(rows[0][0])); });
}

std::vector<v1::Registration> Store::WithShortIds(const std::vector<std::string>& short_ids) {
  if (short_ids.empty()) return {};
  // LIMIT keeps this a probe for each ID, whatever the planner believes of a table that an import
  // is still filling.
  return sql::Bodies<v1::Registration>(sql_.Query(R"(
      SELECT r.body FROM unnest($1::text[]) AS wanted,
        LATERAL (SELECT body FROM registrations WHERE short_id = wanted LIMIT 1) r)",
                                                  {sql::Array::Of(short_ids)}));
}

std::vector<v1::Registration> Store::WithSelfIds(const std::vector<std::string>& self_ids,
                                                 int limit) {
  if (self_ids.empty()) return {};
  return sql::Bodies<v1::Registration>(sql_.Query(R"(
      SELECT r.body FROM unnest($1::text[]) AS wanted,
        LATERAL (SELECT body FROM registrations WHERE self_id = wanted ORDER BY hex_id LIMIT $2) r)",
                                                  {sql::Array::Of(self_ids), sql::Value(limit)}));
}

void Store::Put(std::vector<v1::Registration>& records, const std::string& change) {
  if (records.empty()) return;
  const absl::Time now = absl::Now();
  sql::Array replaced, hex_ids, self_ids, expiries, words, versions, bodies;
  for (v1::Registration& record : records) {
    const int version = record.etag().empty() ? 1 : std::stoi(record.etag()) + 1;
    if (version > 1) replaced.Add(ShortIdOf(record.hex_id()));
    record.set_etag(std::to_string(version));
    record.set_change(change);
    record.set_updated_by(actor_);
    *record.mutable_update_time() = StampOf(now);
    hex_ids.Add(record.hex_id());
    self_ids.Add(record.self_id());
    expiries.Add(NextExpiry(record));
    words.Add(WordsOf(record));
    versions.Add(version);
    bodies.Add(record);
  }
  if (!replaced.empty()) {
    sql_.Query(R"(
        WITH old AS (DELETE FROM registrations WHERE short_id = ANY($1)
                     RETURNING short_id, version, updated_at, body)
        INSERT INTO registration_history SELECT * FROM old)",
               {replaced.str()});
  }
  sql_.Query(R"(
      INSERT INTO registrations (short_id, hex_id, self_id, next_expiry, words, version, updated_at, body)
      SELECT left(hex_id, 15), hex_id, nullif(self_id, ''), next_expiry, words, version, $7, body
      FROM unnest($1::text[], $2::text[], $3::date[], $4::tsvector[], $5::integer[], $6::bytea[])
        AS r(hex_id, self_id, next_expiry, words, version, body))",
             {hex_ids.str(), self_ids.str(), expiries.str(), words.str(), versions.str(),
              bodies.str(), sql::Value(TimeOf(StampOf(now)))});
}

std::optional<v1::Registration> Store::AsOf(const std::string& short_id, absl::Time time) {
  const sql::Rows rows = sql_.Query(std::string("SELECT body FROM ") + kAllVersions +
                                        " WHERE updated_at <= $2 ORDER BY version DESC LIMIT 1",
                                    {short_id, sql::Value(time)});
  if (rows.empty()) return std::nullopt;
  return sql::Body<v1::Registration>(rows[0][0]);
}

std::vector<v1::Registration> Store::VersionsAfter(const std::string& short_id, int64_t version,
                                                   int limit) {
  return sql::Bodies<v1::Registration>(
      sql_.Query(std::string("SELECT body FROM ") + kAllVersions +
                     " WHERE version > $2::bigint ORDER BY version LIMIT $3",
                 {short_id, sql::Value(version), sql::Value(limit)}));
}

void Store::EraseHistory(const std::string& short_id) {
  for (v1::Registration& old : sql::Bodies<v1::Registration>(
           sql_.Query("SELECT body FROM registration_history WHERE short_id = $1", {short_id}))) {
    ErasePersonalData(old);
    sql_.Query("UPDATE registration_history SET body = $3 WHERE short_id = $1 AND version = $2",
               {short_id, old.etag(), sql::Value(old)});
  }
}

std::vector<v1::Registration> Store::Search(const std::string& query, const std::string& after,
                                            int limit) {
  if (query.empty()) {
    return sql::Bodies<v1::Registration>(
        sql_.Query("SELECT body FROM registrations WHERE short_id > $1 ORDER BY short_id LIMIT $2",
                   {after, sql::Value(limit)}));
  }
  const absl::StatusOr<HexId> copied = HexId::Parse(query);
  const std::string hex = copied.ok() ? copied->ToString() : HexDigitsOf(query).value_or("");
  if (hex.size() == HexId::kShortDigits || hex.size() == HexId::kLongDigits) {
    std::vector<v1::Registration> whole = WithShortIds({ShortIdOf(hex)});
    if (!whole.empty()) return ShortIdOf(hex) > after ? whole : std::vector<v1::Registration>();
  }
  // A name such as "Decca" is not looked for inside Hex IDs.
  const bool is_part = hex.size() >= 5 && hex.find_first_of("0123456789") != std::string::npos;
  return FindRecords(sql_, query, is_part ? hex : "", after, limit);
}

std::vector<v1::Registration> Store::ExpiringBy(const std::string& day, const std::string& after,
                                                int limit) {
  return sql::Bodies<v1::Registration>(
      sql_.Query("SELECT body FROM registrations WHERE next_expiry <= $1 AND short_id > $2 ORDER "
                 "BY short_id LIMIT $3",
                 {day, after, sql::Value(limit)}));
}

void Store::LogReads(const std::vector<std::string>& hex_ids, const std::string& method) {
  if (hex_ids.empty()) return;
  sql_.Queue(R"(
      INSERT INTO registration_reads (short_id, actor, method)
      SELECT DISTINCT left(hex_id, 15), $2, $3 FROM unnest($1::text[]) AS hex_id)",
             {sql::Array::Of(hex_ids), actor_, method});
}

std::vector<std::pair<int64_t, v1::Read>> Store::ReadsBefore(const std::string& short_id,
                                                             int64_t before, int limit) {
  std::vector<std::pair<int64_t, v1::Read>> reads;
  for (const sql::Row& row : sql_.Query(R"(
           SELECT id, read_at, actor, method FROM registration_reads
           WHERE short_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3)",
                                        {short_id, sql::Value(before), sql::Value(limit)})) {
    v1::Read& read = reads.emplace_back(sql::Integer(row[0]), v1::Read()).second;
    *read.mutable_time() = StampOf(sql::Time(row[1]));
    read.set_actor(row[2]);
    read.set_method(row[3]);
  }
  return reads;
}

}  // namespace beaconwatch::registry
