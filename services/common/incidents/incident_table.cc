#include "services/common/incidents/incident_table.h"

#include "proto/support/timestamps.h"
#include "services/common/api/vessels.h"
#include "services/common/incidents/alert_location.h"
#include "services/common/incidents/keys.h"
#include "services/common/incidents/personal_data.h"

namespace beaconwatch {
namespace {

// An incident that no centre has in its charge is everyone's.
std::string AudienceOf(const v1::Incident& incident) {
  return incident.centre().empty() ? "{}" : sql::Array::Of(incident.informed_centres());
}

// Serialised.
std::string WithoutPersonalData(const v1::Incident& incident) {
  if (!HasPersonalData(incident)) return incident.SerializeAsString();
  v1::Incident copy = incident;
  ClearPersonalData(copy);
  return copy.SerializeAsString();
}

constexpr const char* kBriefColumns =
    "id, mode, state, was_false_alert, first_heard_at, last_heard_at";

// From those columns and a key.
sql::TakeRows TakeBriefs(IncidentTable::TakeBrief take) {
  return [take = std::move(take)](sql::Rows rows) {
    for (sql::Row& row : rows) {
      take({std::move(row[6]), sql::Integer(row[0]), static_cast<v1::Mode>(sql::Integer(row[1])),
            static_cast<v1::State>(sql::Integer(row[2])), sql::Boolean(row[3]), sql::Time(row[4]),
            sql::Time(row[5])});
    }
  };
}

// Rows of `incidents`, as the parameters of kIncidentRows.
class IncidentRows {
 public:
  void Add(const v1::IncidentRecord& record, const std::string& body, int64_t event) {
    const v1::Incident& incident = record.incident();
    const v1::Position& position = incident.position();
    const bool located = incident.has_position();
    const std::optional<AlertLocation> alert = AlertLocation::Of(record);
    ids_.Add(IdOf(record));
    modes_.Add(incident.mode());
    states_.Add(incident.state());
    delivered_.Add(record.delivered());
    false_alerts_.Add(record.was_false_alert());
    incident.merged_into().empty() ? merged_.Add(std::nullopt)
                                   : merged_.Add(std::stoll(incident.merged_into()));
    firsts_.Add(TimeOf(incident.first_heard_time()));
    lasts_.Add(TimeOf(incident.last_heard_time()));
    located ? latitudes_.Add(position.latitude_deg()) : latitudes_.Add(std::nullopt);
    located ? longitudes_.Add(position.longitude_deg()) : longitudes_.Add(std::nullopt);
    centres_.Add({AudienceOf(incident)});
    reviewed_.Add(IsUnderReview(record));
    owed_.Add((record.lookup_owed() || record.summary_owed()) &&
              incident.state() != v1::STATE_CLOSED);
    events_.Add(event);
    bodies_.Add({body});
    unacknowledged_.Add(record.delivered() && IsUnderReview(record) &&
                        !incident.has_acknowledged());
    alert ? cells_.Add(GridCellOf(alert->place)) : cells_.Add(std::nullopt);
    alert ? halves_.Add(alert->half) : halves_.Add(std::nullopt);
  }

  bool empty() const { return ids_.empty(); }

  sql::Parameters Take() {
    sql::Parameters all;
    const auto add = [&](auto&... columns) { (all.push_back(columns.Take()), ...); };
    add(ids_, modes_, states_, delivered_, false_alerts_, merged_, firsts_, lasts_, latitudes_,
        longitudes_, centres_, reviewed_, owed_, events_, bodies_, unacknowledged_, cells_,
        halves_);
    return all;
  }

 private:
  sql::PackedIds ids_, merged_, events_;
  sql::PackedArray<int32_t> modes_, states_, cells_, halves_;
  sql::PackedArray<bool> delivered_, false_alerts_, reviewed_, owed_, unacknowledged_;
  sql::PackedArray<absl::Time> firsts_, lasts_;
  sql::PackedArray<double> latitudes_, longitudes_;
  sql::PackedArray<sql::Text> centres_;
  sql::PackedArray<sql::Bytes> bodies_;
};

// In the select list, unnest needs no temporary table.
const std::string kIncidentRows = R"((
    SELECT unnest($1::bigint[]) AS id, unnest($2::integer[]) AS mode, unnest($3::integer[]) AS state,
      unnest($4::boolean[]) AS delivered, unnest($5::boolean[]) AS was_false_alert,
      unnest($6::bigint[]) AS merged_into, unnest($7::timestamptz[]) AS first_heard_at,
      unnest($8::timestamptz[]) AS last_heard_at, unnest($9::float8[]) AS latitude_deg,
      unnest($10::float8[]) AS longitude_deg, unnest($11::text[]) AS centres,
      unnest($12::boolean[]) AS under_review, unnest($13::boolean[]) AS lookup_owed,
      unnest($14::bigint[]) AS last_event, unnest($15::bytea[]) AS body,
      unnest($16::boolean[]) AS waiting, unnest($17::integer[]) AS cell, unnest($18::integer[]) AS half) r )";

const std::string kInsertIncidents = R"(
    INSERT INTO incidents (id, mode, state, delivered, was_false_alert, merged_into, first_heard_at,
      last_heard_at, latitude_deg, longitude_deg, centres, under_review, lookup_owed, last_event, body,
      waiting_since, ended_at, cell, half)
    SELECT id, mode, state, delivered, was_false_alert, merged_into, first_heard_at, last_heard_at,
      latitude_deg, longitude_deg, centres::text[], under_review, lookup_owed, last_event, body,
      CASE WHEN waiting THEN now() END, CASE WHEN NOT under_review THEN now() END, cell, half
    FROM )" + kIncidentRows;

const std::string kUpdateIncidents = R"(
    UPDATE incidents i SET
      (mode, state, delivered, was_false_alert, merged_into, first_heard_at, last_heard_at,
       latitude_deg, longitude_deg, centres, under_review, lookup_owed, last_event, body,
       waiting_since, ended_at, cell, half) =
      (r.mode, r.state, r.delivered, r.was_false_alert, r.merged_into, r.first_heard_at, r.last_heard_at,
       r.latitude_deg, r.longitude_deg, r.centres::text[], r.under_review, r.lookup_owed,
       greatest(i.last_event, r.last_event), r.body,
       CASE WHEN r.waiting THEN least(i.waiting_since, now()) END,
       CASE WHEN NOT r.under_review THEN now() END, r.cell, r.half)
    FROM )" + kIncidentRows + "WHERE i.id BETWEEN r.id AND r.id";  // Which only the index can join.

}  // namespace

IncidentBrief IncidentBrief::Of(const std::string& key, const v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  return {key,
          IdOf(record),
          incident.mode(),
          incident.state(),
          record.was_false_alert(),
          TimeOf(incident.first_heard_time()),
          TimeOf(incident.last_heard_time())};
}

void IncidentTable::QueueBeginWriting() {
  // Two statements, so that the second sees what the lock's last holder committed.
  sql_.Queue("SELECT pg_advisory_xact_lock(406, 3)", {});
  sql_.Queue("SELECT last_event, last_incident FROM stream", {}, [this](const sql::Rows& rows) {
    last_event_ = sql::Integer(rows.at(0)[0]);
    last_incident_ = sql::Integer(rows[0][1]);
  });
}

std::vector<IncidentBrief> IncidentTable::Find(const std::vector<std::string>& keys) {
  std::vector<IncidentBrief> briefs;
  QueueFind(keys, [&](IncidentBrief brief) { briefs.push_back(std::move(brief)); });
  sql_.Flush();
  return briefs;
}

void IncidentTable::QueueFind(const std::vector<std::string>& keys, const TakeBrief& take) {
  if (keys.empty()) return;
  static const std::string kStatement =
      std::string("SELECT i.*, key FROM incident_keys, LATERAL (SELECT ") + kBriefColumns +
      " FROM incidents WHERE id = incident_id OFFSET 0) i WHERE key = ANY($1::text[])";
  sql_.Queue(kStatement, {sql::PackedArray<sql::Text>::Of(keys)}, TakeBriefs(take));
}

void IncidentTable::QueueBriefs(const std::vector<IncidentId>& ids, const TakeBrief& take) {
  if (ids.empty()) return;
  sql_.Queue(
      std::string("SELECT ") + kBriefColumns + ", '' FROM incidents WHERE id = ANY($1::bigint[])",
      {sql::PackedIds::Of(ids)}, TakeBriefs(take));
}

std::vector<v1::IncidentRecord> IncidentTable::Load(const std::vector<IncidentId>& ids) {
  if (ids.empty()) return {};
  return sql::Bodies<v1::IncidentRecord>(sql_.Query(
      "SELECT body FROM incidents WHERE id = ANY($1) ORDER BY id", {sql::Array::Of(ids)}));
}

std::vector<std::pair<IncidentId, std::string>> IncidentTable::LoadSerialised(
    const std::vector<IncidentId>& ids) {
  std::vector<std::pair<IncidentId, std::string>> bodies;
  if (ids.empty()) return bodies;
  for (const sql::Row& row :
       sql_.QueryOften("SELECT id, body FROM incidents WHERE id = ANY($1::bigint[]) ORDER BY id",
                       {sql::PackedIds::Of(ids)}))
    bodies.emplace_back(sql::Integer(row[0]), sql::BytesIn(row[1]));
  return bodies;
}

IncidentId IncidentTable::NewId() { return ++last_incident_; }

IncidentTable::Saved IncidentTable::Save(const std::vector<IncidentChange>& changes) {
  Saved saved;
  saved.bodies.reserve(changes.size());
  IncidentRows added;
  IncidentRows updated;
  int64_t event = last_event_;
  for (const IncidentChange& change : changes) {
    (change.is_new ? added : updated)
        .Add(change.record, saved.bodies.emplace_back(change.record.SerializeAsString()),
             change.event ? ++event : 0);
  }
  if (!added.empty()) sql_.Queue(kInsertIncidents, added.Take());
  if (!updated.empty()) sql_.Queue(kUpdateIncidents, updated.Take());
  SaveEvents(changes);
  saved.keys = SaveKeys(changes);
  return saved;
}

KeyChanges IncidentTable::SaveKeys(const std::vector<IncidentChange>& changes) {
  KeyChanges made;
  for (const IncidentChange& change : changes) {
    const std::set<std::string> now = keys::Of(change.record);
    for (const std::string& key : now) {
      if (!change.old_keys.contains(key)) made.added.emplace_back(key, IdOf(change.record));
    }
    for (const std::string& key : change.old_keys) {
      if (!now.contains(key)) made.dropped.emplace_back(key, IdOf(change.record));
    }
  }
  const auto write = [&](const char* statement, const std::vector<KeyedId>& keyed) {
    sql::PackedArray<sql::Text> keys;
    sql::PackedIds ids;
    for (const auto& [key, id] : keyed) {
      keys.Add({key});
      ids.Add(id);
    }
    if (!keyed.empty()) sql_.Queue(statement, {keys.Take(), ids.Take()});
  };
  write(
      "INSERT INTO incident_keys SELECT * FROM unnest($1::text[], $2::bigint[]) ON CONFLICT DO "
      "NOTHING",
      made.added);
  write(R"(
      DELETE FROM incident_keys WHERE incident_id = ANY($2::bigint[])
        AND (key, incident_id) IN (SELECT * FROM unnest($1::text[], $2::bigint[])))",
        made.dropped);
  return made;
}

void IncidentTable::SaveEvents(const std::vector<IncidentChange>& changes) {
  sql::PackedIds numbers, ids;
  sql::PackedArray<bool> delivered;
  sql::PackedArray<sql::Text> centres;
  sql::PackedArray<sql::Bytes> events, incidents;
  sql::PackedArray<absl::Time> arrivals;
  for (const IncidentChange& change : changes) {
    if (!change.event) continue;
    const v1::Incident& incident = change.record.incident();
    numbers.Add(++last_event_);
    ids.Add(IdOf(change.record));
    delivered.Add(change.record.delivered());
    centres.Add({AudienceOf(incident)});
    events.Add({change.event->SerializeAsString()});
    incidents.Add({WithoutPersonalData(incident)});
    arrivals.AddOrNull(change.arrived);
  }
  if (numbers.empty()) return;  // Nor is there a new incident, as each comes with an event.
  sql_.Queue(
      R"(
      WITH appended AS (
        INSERT INTO events (number, incident_id, delivered, centres, event, incident, arrived_at)
        SELECT unnest($1::bigint[]), unnest($2::bigint[]), unnest($3::boolean[]), unnest($4::text[])::text[],
               unnest($5::bytea[]), unnest($6::bytea[]), unnest($7::timestamptz[]))
      UPDATE stream SET last_event = $8, last_incident = $9 RETURNING pg_notify($10, ''))",
      {numbers.Take(), ids.Take(), delivered.Take(), centres.Take(), events.Take(),
       incidents.Take(), arrivals.Take(), sql::Value(last_event_), sql::Value(last_incident_),
       kEventsChannel});
}

}  // namespace beaconwatch
