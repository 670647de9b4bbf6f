#include "services/common/incidents/incident_table.h"

#include "proto/support/timestamps.h"
#include "services/common/api/vessels.h"
#include "services/common/incidents/alert_location.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch {
namespace {

// An incident that no centre has in its charge is everyone's.
std::string AudienceOf(const v1::Incident& incident) {
  return incident.centre().empty() ? "{}" : sql::Array::Of(incident.informed_centres());
}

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

std::vector<IncidentBrief> UnderKeys(const std::vector<KeyedId>& keyed,
                                     const OutlinesById& briefs) {
  std::vector<IncidentBrief> found;
  for (const auto& [key, id] : keyed) {
    if (const auto brief = briefs.find(id); brief != briefs.end())
      found.emplace_back(brief->second).key = key;
  }
  return found;
}

void IncidentTable::BeginWriting() {
  // Two statements, so that the second sees what the lock's last holder committed.
  const sql::Row row = sql_.Run(R"(
      SELECT pg_advisory_xact_lock(406, 3);
      SELECT last_event, last_incident FROM stream)")[0];
  last_event_ = sql::Integer(row[0]);
  last_incident_ = sql::Integer(row[1]);
}

std::vector<IncidentBrief> IncidentTable::Find(const std::vector<std::string>& keys) {
  const std::vector<KeyedId> keyed = KeyedBy(keys);
  std::vector<IncidentId> ids;
  ids.reserve(keyed.size());
  for (const auto& [key, id] : keyed) ids.push_back(id);
  return UnderKeys(keyed, BriefsOf(ids));
}

std::vector<KeyedId> IncidentTable::KeyedBy(const std::vector<std::string>& keys) {
  std::vector<KeyedId> keyed;
  if (keys.empty()) return keyed;
  for (const sql::Row& row :
       sql_.Query("SELECT key, incident_id FROM incident_keys WHERE key = ANY($1)",
                  {sql::Array::Of(keys)}))
    keyed.emplace_back(row[0], sql::Integer(row[1]));
  return keyed;
}

OutlinesById IncidentTable::BriefsOf(const std::vector<IncidentId>& ids) {
  OutlinesById briefs;
  if (ids.empty()) return briefs;
  for (const sql::Row& row : sql_.Query(R"(
           SELECT id, mode, state, was_false_alert, first_heard_at, last_heard_at
           FROM incidents WHERE id = ANY($1))",
                                        {sql::Array::Of(ids)})) {
    const IncidentId id = sql::Integer(row[0]);
    briefs[id] = {"",
                  id,
                  static_cast<v1::Mode>(sql::Integer(row[1])),
                  static_cast<v1::State>(sql::Integer(row[2])),
                  sql::Boolean(row[3]),
                  sql::Time(row[4]),
                  sql::Time(row[5])};
  }
  return briefs;
}

std::vector<v1::IncidentRecord> IncidentTable::Load(const std::vector<IncidentId>& ids) {
  if (ids.empty()) return {};
  return sql::Bodies<v1::IncidentRecord>(sql_.Query(
      "SELECT body FROM incidents WHERE id = ANY($1) ORDER BY id", {sql::Array::Of(ids)}));
}

IncidentId IncidentTable::NewId() { return ++last_incident_; }

KeyChanges IncidentTable::Save(const std::vector<IncidentChange>& changes) {
  if (changes.empty()) return {};
  sql::Array ids, modes, states, delivered, false_alerts, merged, firsts, lasts, latitudes,
      longitudes, centres, reviewed, owed, unacknowledged, events, bodies, cells, halves;
  int64_t event = last_event_;
  for (const IncidentChange& change : changes) {
    const v1::IncidentRecord& record = change.record;
    const v1::Incident& incident = record.incident();
    const v1::Position& position = incident.position();
    ids.Add(incident.id());
    modes.Add(static_cast<int>(incident.mode()));
    states.Add(static_cast<int>(incident.state()));
    delivered.Add(record.delivered());
    false_alerts.Add(record.was_false_alert());
    merged.Add(incident.merged_into());
    firsts.Add(TimeOf(incident.first_heard_time()));
    lasts.Add(TimeOf(incident.last_heard_time()));
    latitudes.Add(incident.has_position() ? std::optional(position.latitude_deg()) : std::nullopt);
    longitudes.Add(incident.has_position() ? std::optional(position.longitude_deg())
                                           : std::nullopt);
    centres.Add(AudienceOf(incident));
    reviewed.Add(IsUnderReview(record));
    owed.Add(record.lookup_owed() && incident.state() != v1::STATE_CLOSED);
    unacknowledged.Add(record.delivered() && IsUnderReview(record) && !incident.has_acknowledged());
    events.Add(change.event ? ++event : 0);
    bodies.Add(record);
    const std::optional<AlertLocation> alert = AlertLocation::Of(record);
    cells.Add(alert ? std::optional(GridCellOf(alert->place)) : std::nullopt);
    halves.Add(alert ? std::optional<int>(alert->half) : std::nullopt);
  }
  sql_.Query(
      R"(
      INSERT INTO incidents (id, mode, state, delivered, was_false_alert, merged_into, first_heard_at,
        last_heard_at, latitude_deg, longitude_deg, centres, under_review, lookup_owed, last_event, body,
        waiting_since, ended_at, cell, half)
      SELECT a, b, c, d, e, nullif(f, '')::bigint, g, h, i, j, k::text[], l, m, n, o,
        CASE WHEN p THEN now() END, CASE WHEN NOT l THEN now() END, q, s
      FROM unnest($1::bigint[], $2::integer[], $3::integer[], $4::boolean[], $5::boolean[], $6::text[],
        $7::timestamptz[], $8::timestamptz[], $9::float8[], $10::float8[], $11::text[], $12::boolean[],
        $13::boolean[], $14::bigint[], $15::bytea[], $16::boolean[], $17::integer[], $18::smallint[])
        AS r(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, s)
      ON CONFLICT (id) DO UPDATE SET
        (state, delivered, was_false_alert, merged_into, first_heard_at, last_heard_at, latitude_deg,
         longitude_deg, centres, under_review, lookup_owed, last_event, body, waiting_since, ended_at,
         mode, cell, half) =
        (excluded.state, excluded.delivered, excluded.was_false_alert, excluded.merged_into,
         excluded.first_heard_at, excluded.last_heard_at, excluded.latitude_deg, excluded.longitude_deg,
         excluded.centres, excluded.under_review, excluded.lookup_owed,
         greatest(incidents.last_event, excluded.last_event), excluded.body,
         CASE WHEN excluded.waiting_since IS NOT NULL THEN least(incidents.waiting_since, excluded.waiting_since) END,
         excluded.ended_at, excluded.mode, excluded.cell, excluded.half))",
      {ids.str(), modes.str(), states.str(), delivered.str(), false_alerts.str(), merged.str(),
       firsts.str(), lasts.str(), latitudes.str(), longitudes.str(), centres.str(), reviewed.str(),
       owed.str(), events.str(), bodies.str(), unacknowledged.str(), cells.str(), halves.str()});
  SaveEvents(changes);
  return SaveKeys(changes);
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
    sql::Array keys, ids;
    for (const auto& [key, id] : keyed) {
      keys.Add(key);
      ids.Add(id);
    }
    if (!keyed.empty()) sql_.Query(statement, {keys.str(), ids.str()});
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
  sql::Array numbers, ids, delivered, centres, events, incidents, arrivals;
  for (const IncidentChange& change : changes) {
    if (!change.event) continue;
    v1::Incident copy = change.record.incident();
    copy.clear_registration();
    copy.clear_near_matches();
    numbers.Add(++last_event_);
    ids.Add(copy.id());
    delivered.Add(change.record.delivered());
    centres.Add(AudienceOf(copy));
    events.Add(*change.event);
    incidents.Add(copy);
    arrivals.Add(change.arrived);
  }
  if (numbers.empty()) return;  // Nor is there a new incident, as each comes with an event.
  sql_.Query(
      R"(
      WITH appended AS (
        INSERT INTO events (number, incident_id, delivered, centres, event, incident, arrived_at)
        SELECT a, b, c, d::text[], e, f, g
        FROM unnest($1::bigint[], $2::bigint[], $3::boolean[], $4::text[], $5::bytea[], $6::bytea[],
                    $7::timestamptz[]) AS r(a, b, c, d, e, f, g))
      UPDATE stream SET last_event = $8, last_incident = $9 RETURNING pg_notify($10, ''))",
      {numbers.str(), ids.str(), delivered.str(), centres.str(), events.str(), incidents.str(),
       arrivals.str(), sql::Value(last_event_), sql::Value(last_incident_), kEventsChannel});
}

}  // namespace beaconwatch
