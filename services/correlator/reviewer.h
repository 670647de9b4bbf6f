// Chooses and runs the leader's reviews: first of the incidents that are due, and then of every
// open one in turn. Each is short, as new alerts wait behind it.
#pragma once

#include <deque>

#include "services/correlator/sql_environment.h"

namespace beaconwatch::correlator {

// Lasts for one term as leader. Not thread-safe.
class Reviewer {
 public:
  explicit Reviewer(const Rules& rules) : rules_(&rules) {}

  // When there is next something to do.
  absl::Time next() const { return std::min({next_due_, next_vessels_, next_in_turn_}); }
  void ReviewNext(sql::Transaction& transaction, SqlEnvironment& environment,
                  ReviewSchedule& schedule);
  // Call it after the commit. `rest` is how many times as long the round of reviews then pauses.
  void Took(absl::Duration took, int rest);

 private:
  enum Step { kDue, kFirstRound, kVessels, kInTurn };

  // Returns whether any was.
  bool ReviewDue(SqlEnvironment& environment, ReviewSchedule& schedule);
  void ReviewFirstRound(sql::Transaction& transaction, SqlEnvironment& environment);
  void WatchVessels(sql::Transaction& transaction, ReviewSchedule& schedule);
  void ReviewInTurn(sql::Transaction& transaction, SqlEnvironment& environment);

  const Rules* rules_;
  Step step_ = kDue;
  size_t quick_at_once_ = 32;
  int in_turn_at_once_ = 2;

  absl::Time next_due_ = absl::InfinitePast();
  // A new leader's quick round, which fills the schedule and the cache.
  bool first_round_done_ = false;
  IncidentId first_round_through_ = 0;
  std::deque<IncidentId> to_preload_;

  absl::Time next_vessels_ = absl::InfinitePast();
  absl::Time vessels_began_ = absl::InfinitePast();

  absl::Time next_in_turn_ = absl::InfinitePast();
  absl::Time round_began_ = absl::InfinitePast();
  IncidentId reviewed_through_ = 0;
  IncidentId owed_through_ = 0;
};

}  // namespace beaconwatch::correlator
