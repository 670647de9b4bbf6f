#include "services/correlator/reviewer.h"

#include <algorithm>

#include "services/correlator/engine/engine.h"

namespace beaconwatch::correlator {
namespace {

constexpr absl::Duration kBetweenRounds = absl::Milliseconds(500);
// A quick review makes no search for nearby vessels or alerts, and so can take many.
constexpr size_t kMostQuickAtOnce = 512;
constexpr absl::Duration kLongestQuickReview = absl::Milliseconds(15);
// Two lists of the most make one thorough batch.
constexpr int kMostInTurnAtOnce = 16;
constexpr absl::Duration kLongestReviewInTurn = absl::Milliseconds(3);
constexpr size_t kVesselsWatchedAtOnce = 500;
constexpr absl::Duration kBetweenVesselRounds = absl::Seconds(3);

// The next few after `cursor`, which moves on, and back to the start after the last.
void QueueNextWhere(sql::Transaction& transaction, const std::string& column, size_t count,
                    IncidentId& cursor, std::vector<IncidentId>& ids) {
  transaction.Queue(
      "SELECT id FROM incidents WHERE " + column + " AND id > $1 ORDER BY id LIMIT $2",
      {sql::Value(cursor), sql::Value(count)}, [&cursor, &ids, count](const sql::Rows& rows) {
        for (const sql::Row& row : rows) ids.push_back(sql::Integer(row[0]));
        cursor = rows.size() == count ? ids.back() : 0;
      });
}

}  // namespace

void Reviewer::ReviewNext(sql::Transaction& transaction, SqlEnvironment& environment,
                          ReviewSchedule& schedule) {
  const absl::Time now = absl::Now();
  if (now >= next_vessels_ && step_ != kVessels) {
    step_ = kVessels;
    return WatchVessels(transaction, schedule);
  }
  step_ = kDue;
  if (now >= next_due_) {
    if (ReviewDue(environment, schedule)) return;
    if (!first_round_done_ || !to_preload_.empty()) {
      step_ = kFirstRound;
      return ReviewFirstRound(transaction, environment);
    }
    next_due_ = now + kBetweenRounds;
  }
  if (now < next_in_turn_) return;
  step_ = kInTurn;
  ReviewInTurn(transaction, environment);
}

bool Reviewer::ReviewDue(SqlEnvironment& environment, ReviewSchedule& schedule) {
  std::vector<IncidentId> ids;
  // An officer may have closed it since.
  for (const v1::IncidentRecord& record : environment.Load(
           schedule.TakeDue(environment.Clocks(schedule.Receivers()), quick_at_once_))) {
    if (IsUnderReview(record)) ids.push_back(IdOf(record));
  }
  environment.options.thorough_batch = 0;
  engine::Review(ids, *rules_, environment);
  environment.options = {};
  return !ids.empty();
}

void Reviewer::ReviewFirstRound(sql::Transaction& transaction, SqlEnvironment& environment) {
  // One at a time, as each is some hundreds of rows.
  if (!to_preload_.empty()) {
    engine::Records records;
    for (v1::IncidentRecord& record : environment.Load({to_preload_.front()}))
      records.emplace(IdOf(record), std::move(record));
    to_preload_.pop_front();
    environment.ObservationsOf(records);
    return;
  }
  std::vector<IncidentId> ids;
  QueueNextWhere(transaction, "under_review", quick_at_once_, first_round_through_, ids);
  transaction.Flush();
  first_round_done_ = first_round_through_ == 0;
  environment.options.thorough_batch = 0;
  engine::Review(ids, *rules_, environment);
  for (const v1::IncidentRecord& record : environment.Load(ids)) {
    if (record.left_out().observation_count() > 0 && !record.silent())
      to_preload_.push_back(IdOf(record));
  }
}

// A vessel that was at its berth, or unheard, when its incident was last reviewed may have sailed.
void Reviewer::WatchVessels(sql::Transaction& transaction, ReviewSchedule& schedule) {
  const absl::Time now = absl::Now();
  const std::vector<std::pair<int, IncidentId>> watched =
      schedule.NextVessels(kVesselsWatchedAtOnce);
  if (watched.empty()) {
    vessels_began_ = next_vessels_ = std::max(now, vessels_began_ + kBetweenVesselRounds);
    return;
  }
  next_vessels_ = now + absl::Milliseconds(20);
  sql::PackedArray<int32_t> mmsis;
  for (const auto& [mmsi, id] : watched) mmsis.Add(mmsi);
  std::unordered_map<int, absl::Time> reported;
  for (const sql::Row& row : transaction.QueryOften(
           "SELECT mmsi, reported_at FROM vessels WHERE mmsi = ANY($1::integer[])", {mmsis.Take()}))
    reported[static_cast<int>(sql::Integer(row[0]))] = sql::Time(row[1]);
  for (const auto& [mmsi, id] : watched) {
    if (const auto found = reported.find(mmsi); found != reported.end())
      schedule.NoteVessel(id, found->second, rules_->vessel_silent_after);
  }
}

void Reviewer::ReviewInTurn(sql::Transaction& transaction, SqlEnvironment& environment) {
  if (reviewed_through_ == 0) round_began_ = absl::Now();
  std::vector<IncidentId> ids;
  QueueNextWhere(transaction, "under_review", in_turn_at_once_, reviewed_through_, ids);
  QueueNextWhere(transaction, "lookup_owed", in_turn_at_once_, owed_through_, ids);
  transaction.Flush();
  std::sort(ids.begin(), ids.end());
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  engine::Review(ids, *rules_, environment);
}

void Reviewer::Took(absl::Duration took, int rest) {
  if (step_ == kDue || step_ == kFirstRound) {
    quick_at_once_ = std::clamp<size_t>(
        took > kLongestQuickReview ? quick_at_once_ * 3 / 4 : quick_at_once_ + 16, 32,
        kMostQuickAtOnce);
  }
  if (step_ != kInTurn) return;
  in_turn_at_once_ =
      std::clamp(in_turn_at_once_ + (took > kLongestReviewInTurn ? -1 : 1), 2, kMostInTurnAtOnce);
  next_in_turn_ = absl::Now() + std::min(took * rest, kBetweenRounds);
  if (reviewed_through_ == 0 && owed_through_ == 0)
    next_in_turn_ = std::max(next_in_turn_, round_began_ + kBetweenRounds);
}

}  // namespace beaconwatch::correlator
