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
  for (int seed = 0; seed < 60; ++seed) Play(seed, left_out, deferred);
  EXPECT_GT(left_out, 20'000U);
  EXPECT_GT(deferred, 100U);
}

// A drifting EPIRB on both bands, with its homing signal, each heard by three receivers.
void HearEpirb(int from_minute, int to_minute, ThinningTimeline& t) {
  for (int minute = from_minute; minute < to_minute; ++minute) {
    const std::string burst = Burst(Offset(150.0 * (minute - minute % 5)));
    const std::string report = Report(Offset(150.0 * minute));
    for (const char* receiver : {"rx1", "rx2", "rx3"}) {
      t.Arrive(60.0 * minute, burst, receiver);
      t.Arrive(60.0 * minute + 10, minute % 4 == 0 ? Text("O" + kHexId) : report, receiver);
      t.Arrive(60.0 * minute + 20, "HOMING", receiver);
    }
    if (minute % 5 == 4) t.CorrelateAll();
  }
}

TEST(Thinning, HoldsNoMoreAfterTwoDaysThanAfterFourHoursAndReadsNothingBack) {
  ThinningTimeline t;
  size_t most_at_first = 0;
  for (int minute = 0; minute < 48 * 60; minute += 5) {
    HearEpirb(minute, minute + 5, t);
    if (minute < 4 * 60) most_at_first = std::max(most_at_first, t.HeldOf(1));
    ASSERT_LE(t.HeldOf(1), most_at_first + 50) << minute;
  }
  EXPECT_LT(most_at_first, 600U);
  EXPECT_EQ(t.read_back_count, 0U);
  EXPECT_EQ(t.Only().observation_count(), 48U * 60 * 9);
  EXPECT_EQ(t.Only().burst_count(), 48U * 60 * 2);
  EXPECT_EQ(t.Reopenings(), 0);
}

TEST(Thinning, ALateReportWaitsWhileANewAlertDoesNotAndReadsBackOnlyItsNeighbours) {
  ThinningTimeline t;
  HearEpirb(0, 600, t);
  t.keep_deferred = true;
  t.Arrive(6000, Burst(Offset(15'000)), "lut");  // A copy of a burst.
  t.Arrive(6030, Burst(Offset(15'000)), "lut");  // One that no other receiver heard.
  t.Arrive(36'000, Burst(Offset(-5e5), kOtherHexId));
  t.CorrelateAll();
  EXPECT_EQ(t.deferred.size(), 2U);
  EXPECT_EQ(t.At(2).hex_id(), kOtherHexId);
  EXPECT_EQ(t.read_back_count, 0U);
  t.keep_deferred = false;
  t.CorrelateAll();
  EXPECT_EQ(t.At(1).observation_count(), 600U * 9 + 2);
  EXPECT_EQ(t.At(1).burst_count(), 600U * 2 + 1);
  EXPECT_LT(t.read_back_count, 300U);
}

TEST(Thinning, AReportThatIsAMinuteLateIsNotDeferred) {
  ThinningTimeline t;
  HearEpirb(0, 600, t);
  t.Arrive(599 * 60 - 30, Burst(Offset(150.0 * 595)), "slow");
  t.CorrelateAll();
  EXPECT_EQ(t.deferred_count, 0U);
}

TEST(Thinning, AnAcknowledgementHoldsThroughThinningButNotThroughARealSilence) {
  ThinningTimeline t;
  HearEpirb(0, 10, t);
  t.Acknowledge();
  HearEpirb(10, 600, t);
  EXPECT_TRUE(t.Only().has_acknowledged());
  HearEpirb(620, 625, t);
  EXPECT_FALSE(t.At(1).has_acknowledged());
  EXPECT_EQ(t.Reopenings(), 1);
}

TEST(Thinning, AHomingSignalByItselfStaysOneIncidentAndThenJoinsItsBeacon) {
  ThinningTimeline t;
  for (int report = 0; report < 2000; ++report) {
    t.Arrive(10.0 * report, "HOMING at=0,10.1");
    if (report % 50 == 49) t.CorrelateAll();
  }
  EXPECT_LT(t.HeldOf(1), 400U);
  EXPECT_EQ(t.Only().burst_count(), 2000U);
  t.Arrive(20'000, Burst());
  t.CorrelateAll();
  EXPECT_EQ(t.Only().observation_count(), 2001U);
  EXPECT_EQ(t.Only().burst_count(), 1U);
  EXPECT_EQ(t.RowsOf(2).size(), 2001U);
}

}  // namespace
}  // namespace beaconwatch::engine
