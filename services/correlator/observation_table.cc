#include "services/correlator/observation_table.h"

#include <algorithm>

#include "proto/support/timestamps.h"
#include "services/correlator/engine/history/stored_history.h"

namespace beaconwatch::correlator {
namespace {

using engine::Observation;
using Members = engine::Environment::Members;

// From its id, incident and body.
Observation ObservationIn(const sql::Row& row, v1::Observation& scratch) {
  sql::ParseOrThrow(row[2], scratch);
  Observation observation = Observation::Of(sql::Integer(row[0]), scratch);
  observation.incident = sql::Integer(row[1]);
  return observation;
}

sql::TakeRows Into(std::vector<Observation>& observations) {
  return [&observations](const sql::Rows& rows) {
    v1::Observation scratch;
    observations.reserve(observations.size() + rows.size());
    for (const sql::Row& row : rows) observations.push_back(ObservationIn(row, scratch));
  };
}

void SortHeld(std::vector<Observation>& held) {
  engine::Observations order;
  for (const Observation& observation : held) order.push_back(&observation);
  engine::SortByTimeHeard(order);
  std::vector<Observation> sorted;
  sorted.reserve(held.size());
  for (const Observation* observation : order)
    sorted.push_back(std::move(held[observation - held.data()]));
  held = std::move(sorted);
}

v1::History WithoutLists(v1::History history) {
  v1::History bounds;
  bounds.set_last_id(history.last_id());
  bounds.mutable_open_time()->Swap(history.mutable_open_time());
  return bounds;
}

}  // namespace

engine::Observations ObservationTable::ObservationsOf(const engine::Records& records) {
  std::vector<IncidentId> unread;
  for (const auto& [id, record] : records) {
    if (!cache_.Use(id).held &&
        (record.left_out().observation_count() == 0 || !ReadThinned(record)))
      unread.push_back(id);
  }
  ReadAll(unread);
  engine::Observations observations;
  for (const auto& [id, record] : records) {
    for (const Observation& observation : *cache_.Find(id)->held)
      observations.push_back(&observation);
  }
  return observations;
}

void ObservationTable::ReadAll(const std::vector<IncidentId>& ids) {
  if (ids.empty()) return;
  for (const IncidentId id : ids) cache_.Use(id).held.emplace();
  v1::Observation scratch;
  for (const sql::Row& row :
       sql_.QueryOften("SELECT id, incident_id, body FROM observations WHERE incident_id = "
                       "ANY($1::bigint[])",
                       {sql::PackedIds::Of(ids)})) {
    cache_.Use(sql::Integer(row[1])).held->push_back(ObservationIn(row, scratch));
  }
}

bool ObservationTable::ReadThinned(const v1::IncidentRecord& record) {
  const std::string& id = record.incident().id();
  const sql::Rows rows =
      sql_.QueryOften("SELECT body FROM incident_histories WHERE incident_id = $1", {id});
  if (rows.empty()) return false;
  auto history = sql::Body<v1::History>(rows[0][0]);
  sql::PackedIds listed;
  for (const v1::History::Settled& settled : history.settled()) listed.Add(settled.id());
  for (const int64_t open : history.open_ids()) listed.Add(open);
  std::vector<Observation> held;
  sql_.Queue(R"(
      SELECT id, incident_id, body
      FROM (SELECT * FROM observations WHERE id = ANY($1::bigint[]) OFFSET 0) o WHERE incident_id = $2)",
             {listed.Take(), id}, Into(held));
  sql_.Queue(R"(
      SELECT id, incident_id, body FROM observations
      WHERE incident_id = $1 AND heard_at >= $2 AND id + 0 > $3)",
             {id, sql::Value(TimeOf(history.open_time())), sql::Value(history.last_id())},
             Into(held));
  sql_.Flush();
  if (held.size() + record.left_out().observation_count() != record.incident().observation_count())
    return false;
  engine::ApplyHistory(history, held);
  SortHeld(held);
  IncidentCache::Entry& entry = cache_.Use(IdOf(record));
  entry.held = std::move(held);
  entry.history = WithoutLists(std::move(history));
  return true;
}

engine::StoredStretch ObservationTable::ReadBack(IncidentId id, const engine::Around& around) {
  std::vector<Observation> before;
  std::vector<Observation> after;
  sql_.Queue(R"(
      SELECT id, incident_id, body FROM observations
      WHERE incident_id = $1 AND heard_at >= $2 AND heard_at < $3 ORDER BY heard_at DESC LIMIT $4)",
             {sql::Value(id), sql::Value(around.from), sql::Value(around.time),
              sql::Value(around.most_before)},
             Into(before));
  sql_.Queue(R"(
      SELECT id, incident_id, body FROM observations
      WHERE incident_id = $1 AND heard_at >= $2 AND heard_at <= $3 ORDER BY heard_at LIMIT $4)",
             {sql::Value(id), sql::Value(around.time), sql::Value(around.to),
              sql::Value(around.most_after)},
             Into(after));
  sql_.Flush();
  return around.StretchOf(std::move(before), std::move(after));
}

void ObservationTable::StoreHistory(IncidentId id, const Members& members) {
  std::optional<v1::History>& stored = cache_.Use(id).history;
  if (stored && members.only_added &&
      std::all_of(members.held.begin(), members.held.end(), [&](const Observation* s) {
        return s->incident != 0 || engine::TakesIn(*stored, *s);
      }))
    return;
  // What it takes over may be later than any that it has had.
  v1::History before = stored.value_or(v1::History());
  for (const IncidentId absorbed : members.absorbed)
    before.set_last_id(std::max(before.last_id(), cache_.Use(absorbed).history->last_id()));
  v1::History history = engine::HistoryOf(members.held, members.left_out, before);
  sql_.Queue(R"(
      INSERT INTO incident_histories VALUES ($1, $2)
      ON CONFLICT (incident_id) DO UPDATE SET body = excluded.body)",
             {sql::Value(id), sql::Value(history)});
  stored = WithoutLists(std::move(history));
}

void ObservationTable::Assign(const std::map<IncidentId, Members>& members) {
  std::vector<std::pair<int64_t, IncidentId>> moved;
  // All are copied before any is replaced, as one incident's may be among another's.
  std::vector<std::vector<Observation>> copies;
  copies.reserve(members.size());
  for (const auto& [id, own] : members) {
    for (const IncidentId absorbed : own.absorbed) {
      sql_.Queue("UPDATE observations SET incident_id = $1 WHERE incident_id = $2",
                 {sql::Value(id), sql::Value(absorbed)});
    }
    if (own.thinned) StoreHistory(id, own);
    std::vector<Observation>& copy = copies.emplace_back();
    if (!own.only_added) copy.reserve(own.held.size());
    for (const Observation* observation : own.held) {
      if (observation->incident != id) moved.emplace_back(observation->id, id);
      if (observation->incident != id || !own.only_added)
        copy.emplace_back(*observation).incident = id;
    }
    for (const Observation* observation : own.left_out) {
      if (observation->incident != id) moved.emplace_back(observation->id, id);
    }
    for (const int64_t row : own.moved_in) moved.emplace_back(row, id);
  }
  auto copy = copies.begin();
  for (const auto& [id, own] : members) {
    std::optional<std::vector<Observation>>& held = cache_.Use(id).held;
    if (own.only_added && held) {
      std::move(copy->begin(), copy->end(), std::back_inserter(*held));
    } else {
      held = std::move(*copy);
    }
    ++copy;
  }
  if (moved.empty()) return;
  std::sort(moved.begin(), moved.end());
  sql::PackedIds rows, incidents;
  for (const auto& [row, incident] : moved) {
    rows.Add(row);
    incidents.Add(incident);
  }
  // width_bucket is a binary search, and leaves the planner no join to get wrong.
  sql_.Queue(R"(
      UPDATE observations SET state = 'correlated', incident_id = ($2::bigint[])[width_bucket(id, $1::bigint[])]
      WHERE id = ANY($1::bigint[]))",
             {rows.Take(), incidents.Take()});
}

}  // namespace beaconwatch::correlator
