// Holds the correlator that thins long incidents to one that works from all their observations.

#include <fmt/core.h>

#include <random>

#include "absl/strings/str_join.h"
#include "tests/services/correlator/engine/long_world.h"
#include "tests/services/correlator/engine/thinning_timeline.h"

namespace beaconwatch::engine {
namespace {

// Each incident by the rows that it has, without what depends on the order of opening.
template <typename RowsOf>
std::map<std::set<int64_t>, std::string> ByRows(const Timeline& t, RowsOf rows_of) {
  std::map<std::set<int64_t>, std::string> outcome;
  for (const auto& [id, record] : t.incidents()) {
    v1::Incident incident = record.incident();
    if (!incident.merged_into().empty()) continue;
    incident.set_id(std::to_string(incident.related_ids_size()));
    incident.clear_related_ids();
    incident.clear_etag();
    // A test that has ended keeps the registration that it had.
    if (!record.delivered()) incident = {};
    // Where a backlog arrives in a rush, these go by which of its reports was whose first copy.
    v1::Facts facts = record.facts();
    for (auto* time : {facts.mutable_last_alert_time(), facts.mutable_restart_time()}) {
      if (TimeOf(*time) > TimeOf(record.incident().last_heard_time())) *time = StampOf(kStart);
    }
    outcome[rows_of(id)] = incident.DebugString() + facts.DebugString();
  }
  return outcome;
}

std::string Outline(const Timeline& t) {
  std::multiset<std::string> lines;
  for (const v1::Incident& incident : t.All()) {
    lines.insert(fmt::format("{} {} {}: {} from {} to {} s\n", v1::Mode_Name(incident.mode()),
                             incident.hex_id(), incident.self_id(), incident.observation_count(),
                             absl::ToInt64Seconds(TimeOf(incident.first_heard_time()) - kStart),
                             absl::ToInt64Seconds(TimeOf(incident.last_heard_time()) - kStart)));
  }
  return absl::StrJoin(lines, "");
}

void ExpectTheSame(ThinningTimeline& thinning, Timeline& plain) {
  plain.CorrelateReceived(plain.rules);
  plain.ReviewAll();
  thinning.ReviewAll();
  const auto expected = ByRows(plain, [&](IncidentId id) {
    std::set<int64_t> rows;
    for (const Observation* observation : plain.MembersOf(id)) rows.insert(observation->id);
    return rows;
  });
  auto found = ByRows(thinning, [&](IncidentId id) { return thinning.RowsOf(id); });
  ASSERT_EQ(Outline(thinning), Outline(plain));
  for (const auto& [rows, incident] : expected) {
    ASSERT_TRUE(found.contains(rows)) << "no incident has the observations of\n" << incident;
    ASSERT_EQ(found[rows], incident);
  }
}

size_t LeftOutIn(const Timeline& t) {
  size_t count = 0;
  for (const auto& [id, record] : t.incidents()) count += record.left_out().observation_count();
  return count;
}

void Play(unsigned seed, size_t& left_out, size_t& deferred) {
  LongWorld world(seed);
  SCOPED_TRACE(testing::Message() << "seed " << seed << world.description);
  std::mt19937 random(seed);
  ThinningTimeline thinning;
  Timeline plain;
  const auto register_when_due = [&](std::optional<double>& due_s, double now_s, const char* id) {
    if (!due_s || now_s < *due_s) return;
    due_s.reset();
    thinning.CorrelateAll();
    plain.CorrelateReceived(plain.rules);
    thinning.Register(kHexId, {{"self_id", id}});
    plain.Register(kHexId, {{"self_id", id}});
  };
  for (const auto& [arrived_s, dated_s, line, receiver, station] : world.messages) {
    thinning.Arrive(dated_s, line, receiver, station, arrived_s);
    plain.Arrive(dated_s, line, receiver, station, arrived_s);
    register_when_due(world.registered_s, arrived_s, "974019123");
    register_when_due(world.unregistered_s, arrived_s, "974019999");
    if (random() % 20 != 0) continue;
    SCOPED_TRACE(testing::Message() << "at " << arrived_s << " s");
    thinning.CorrelateAll();
    if (random() % 10 == 0) thinning.Restart();
    if (random() % 8 == 0) ASSERT_NO_FATAL_FAILURE(ExpectTheSame(thinning, plain));
  }
  thinning.CorrelateAll();
  ASSERT_NO_FATAL_FAILURE(ExpectTheSame(thinning, plain));
  left_out += LeftOutIn(thinning);
  deferred += thinning.deferred_count;
}

TEST(Thinning, GivesWhatAllTheObservationsGiveThroughLateDataMergesSplitsAndRestarts) {
  size_t left_out = 0;
  size_t deferred = 0;
  const int from = getenv("FROM") ? atoi(getenv("FROM")) : 0,
            to = getenv("TO") ? atoi(getenv("TO")) : 60;
  for (int seed = from; seed < to; ++seed) Play(seed, left_out, deferred);
  EXPECT_GT(left_out, 20'000U);
  EXPECT_GT(deferred, 1000U);
}

}  // namespace
}  // namespace beaconwatch::engine
