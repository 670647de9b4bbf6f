#include "services/correlator/sql_environment.h"

#include <algorithm>

#include "proto/support/timestamps.h"
#include "services/common/monitoring/log.h"
#include "services/correlator/pending_queue.h"
#include "services/correlator/vessel_queries.h"

namespace beaconwatch::correlator {

SqlEnvironment::SqlEnvironment(sql::Transaction& transaction, RegistryClient& registry,
                               LeaderCache& cache)
    : sql_(transaction),
      registry_(registry),
      cache_(cache),
      table_(transaction),
      observations_(transaction, cache.incidents) {
  table_.QueueBeginWriting();
  sql_.Queue(R"(
      WITH edited AS (DELETE FROM edited_incidents RETURNING incident_id)
      SELECT (SELECT string_agg(version::text, ' ' ORDER BY name) FROM centres),
             EXISTS (SELECT FROM test_windows), NULL, (SELECT revision FROM orbits_revision)
      UNION ALL SELECT NULL, NULL, incident_id, NULL FROM edited)",
             {}, [this](const sql::Rows& rows) {
               for (const sql::Row& row : rows) {
                 if (!row[2].empty()) {
                   cache_.incidents.ForgetRecord(sql::Integer(row[2]));
                   continue;
                 }
                 routing_version_ = row[0];
                 orbits_revision_ = sql::Integer(row[3]);
                 any_test_window_ = sql::Boolean(row[1]);
               }
             });
}

SqlEnvironment::Outcome SqlEnvironment::Finish() {
  QueueDeferral(sql_, outcome_.deferred, deferred_for_);
  return std::move(outcome_);
}

bool SqlEnvironment::QueueKeys(const std::vector<std::string>& keys) {
  std::vector<std::string> unknown;
  std::vector<IncidentId> unread;
  for (const std::string& key : keys) {
    const KeyCache::Ids* ids = cache_.keys.Find(key);
    if (ids == nullptr) {
      cache_.keys.Put(unknown.emplace_back(key));
      continue;
    }
    std::copy_if(ids->begin(), ids->end(), std::back_inserter(unread),
                 [&](IncidentId id) { return !cache_.incidents.Use(id).brief; });
  }
  const auto keep = [this](IncidentBrief brief) {
    if (!brief.key.empty()) cache_.keys.Put(brief.key).push_back(brief.id);
    brief.key.clear();
    cache_.incidents.Use(brief.id).brief = std::move(brief);
  };
  table_.QueueFind(unknown, keep);
  table_.QueueBriefs(unread, keep);
  return !unknown.empty() || !unread.empty();
}

// One that has no brief has been removed by retention.
std::vector<IncidentBrief> SqlEnvironment::CachedUnder(const std::vector<std::string>& keys) const {
  std::vector<IncidentBrief> briefs;
  for (const std::string& key : keys) {
    for (const IncidentId id : *cache_.keys.Find(key)) {
      if (const auto& brief = cache_.incidents.Find(id)->brief)
        briefs.emplace_back(*brief).key = key;
    }
  }
  return briefs;
}

std::vector<IncidentBrief> SqlEnvironment::Find(const std::vector<std::string>& keys) {
  if (QueueKeys(keys)) sql_.Flush();
  return CachedUnder(keys);
}

std::vector<v1::IncidentRecord> SqlEnvironment::Load(const std::vector<IncidentId>& ids) {
  std::vector<IncidentId> unread;
  std::copy_if(ids.begin(), ids.end(), std::back_inserter(unread),
               [&](IncidentId id) { return cache_.incidents.Use(id).record.empty(); });
  for (auto& [id, body] : table_.LoadSerialised(unread))
    cache_.incidents.Use(id).record = std::move(body);
  std::vector<v1::IncidentRecord> records;
  records.reserve(ids.size());
  for (const IncidentId id : ids) {
    const std::string& body = cache_.incidents.Find(id)->record;
    if (!body.empty() && !records.emplace_back().ParseFromString(body))
      throw std::runtime_error("a stored incident cannot be read");
  }
  return records;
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

void SqlEnvironment::Save(std::vector<IncidentChange> changes) {
  const google::protobuf::Timestamp now = StampOf(absl::Now());
  for (IncidentChange& change : changes) {
    if (change.event) *change.event->mutable_time() = now;
  }
  IncidentTable::Saved saved = table_.Save(changes);
  cache_.keys.Apply(saved.keys);
  for (size_t i = 0; i < changes.size(); ++i) {
    IncidentChange& change = changes[i];
    IncidentCache::Entry& entry = cache_.incidents.Use(IdOf(change.record));
    entry.record = std::move(saved.bodies[i]);
    entry.brief = IncidentBrief::Of("", change.record);
    if (change.event || !change.new_faults.empty()) outcome_.announced.push_back(std::move(change));
  }
}

void SqlEnvironment::Defer(const engine::Observation& observation, IncidentId id) {
  outcome_.deferred.push_back(observation.id);
  deferred_for_.push_back(id);
}

engine::StoredStretch SqlEnvironment::ReadBack(IncidentId id, const engine::Around& around) {
  engine::StoredStretch stretch = observations_.ReadBack(id, around);
  outcome_.read_back += stretch.observations.size();
  return stretch;
}

void SqlEnvironment::QueueAlerts(const engine::Inquiry& inquiry,
                                 std::vector<AlertLocation>& alerts) {
  if (inquiry.alert_cells.empty()) return;
  sql_.Queue(R"(
      SELECT id, latitude_deg, longitude_deg, first_heard_at, last_heard_at, half FROM incidents
      WHERE cell = ANY($1::integer[]) AND last_heard_at >= $2)",
             {sql::PackedArray<int32_t>::Of(inquiry.alert_cells), sql::Value(inquiry.alerts_since)},
             [&alerts](const sql::Rows& rows) {
               for (const sql::Row& row : rows) {
                 alerts.push_back({sql::Integer(row[0]),
                                   {sql::Real(row[1]), sql::Real(row[2])},
                                   sql::Time(row[3]),
                                   sql::Time(row[4]),
                                   static_cast<AlertLocation::Half>(sql::Integer(row[5]))});
               }
             });
}

engine::Surroundings SqlEnvironment::Survey(const engine::Inquiry& inquiry) {
  engine::Surroundings found;
  bool any_queued = QueueKeys(inquiry.keys) || !inquiry.mmsis.empty() ||
                    !inquiry.alert_cells.empty() || !inquiry.searches.empty();
  if (any_test_window_ && !inquiry.keys.empty()) {
    any_queued = true;
    sql_.Queue(
        "SELECT key, body FROM test_windows WHERE key = ANY($1::text[]) ORDER BY announced_at",
        {sql::PackedArray<sql::Text>::Of(inquiry.keys)}, [&](const sql::Rows& rows) {
          for (const sql::Row& row : rows)
            found.tests.emplace(row[0], sql::Body<v1::TestWindow>(row[1]));
        });
  }
  QueueVessels(sql_, inquiry.mmsis, found.vessels);
  QueueAlerts(inquiry, found.alerts);
  found.found.resize(inquiry.searches.size());
  for (size_t i = 0; i < inquiry.searches.size(); ++i)
    QueueVesselsNear(sql_, inquiry.searches[i], cache_.keys, found.found[i]);
  if (any_queued) sql_.Flush();
  found.incidents = CachedUnder(inquiry.keys);
  return found;
}

const Routing& SqlEnvironment::routing() {
  if (routing_version_ == cache_.routing_version) return cache_.routing;
  cache_.routing = {};
  for (const v1::Centre& centre :
       sql::Bodies<v1::Centre>(sql_.Query("SELECT body FROM centres ORDER BY name", {}))) {
    // Checked when it was stored. Should it fail now, the alert still goes out, to the others.
    const absl::Status added = cache_.routing.Add(centre);
    if (!added.ok())
      Log(Level::kError, "a centre's area is unusable",
          {{"centre", centre.name()}, {"cause", std::string(added.message())}});
  }
  cache_.routing_version = routing_version_;
  return cache_.routing;
}

std::map<std::string, absl::Time> SqlEnvironment::Clocks(
    const std::vector<std::string>& receivers) {
  sql::PackedArray<sql::Text> unread;
  for (const std::string& receiver : receivers) {
    if (receiver.empty()) {
      clocks_[receiver] = absl::Now();
    } else if (clocks_.try_emplace(receiver).second) {
      unread.Add({receiver});
    }
  }
  if (!unread.empty()) {
    for (const sql::Row& row : sql_.QueryOften(
             "SELECT name, clock_timestamp() - lag FROM receivers WHERE name = ANY($1::text[])",
             {unread.Take()}))
      clocks_[row[0]] = sql::Time(row[1]);
  }
  std::map<std::string, absl::Time> clocks;
  for (const std::string& receiver : receivers) {
    if (const std::optional<absl::Time>& now = clocks_[receiver]) clocks[receiver] = *now;
  }
  return clocks;
}

}  // namespace beaconwatch::correlator
