// The observations of the incidents in hand, with those of a thinned one's past read back where
// they are needed.
#pragma once

#include <deque>
#include <map>
#include <vector>

#include "services/correlator/engine/model/environment.h"

namespace beaconwatch::engine {

// It works on copies, and so changes nothing in the environment.
class Histories {
 public:
  // Reading back more than this at once would take too much memory.
  static constexpr size_t kMostReadBack = 200'000;

  Histories(const Records& stored, const Rules& rules, Environment& environment);

  void AppendTo(Observations& observations) const;
  // What is still left out of an incident.
  const v1::LeftOut& LeftOutOf(IncidentId id) const;
  bool any_thinned() const { return !thinned_.empty(); }
  bool WasReadBack(IncidentId id) const;

  // The thinned incidents that have an identity of this observation's.
  std::vector<IncidentId> ThinnedOf(const Observation& observation) const;
  // Whether anything is left out of the neighbourhood of a time, or just at that time.
  bool LacksNeighbourhood(IncidentId id, absl::Time time) const;
  bool LacksTime(IncidentId id, absl::Time time) const;

  // These leave pointers from AppendTo valid, but out of date.
  void ReadBackAround(IncidentId id, std::vector<absl::Time> times);
  void ReadBackAll(IncidentId id);

 private:
  struct History {
    Observations held;  // In the order heard.
    v1::LeftOut left_out;
    bool homing_only = false;
    bool read_back = false;
  };

  // Of the spans that reach between two times. Nothing if there are none.
  static std::optional<absl::Duration> LongestPause(const History& history, absl::Time from,
                                                    absl::Time to);
  // `stored` is all that the incident has from `from` to `to`.
  void Restore(std::vector<Observation> stored, absl::Time from, absl::Time to, History& history);

  const Rules& rules_;
  Environment& environment_;
  Observations whole_;  // Of those that are not thinned.
  std::map<IncidentId, History> thinned_;
  std::multimap<std::string, IncidentId> thinned_by_key_;
  std::deque<Observation> copies_;
};

}  // namespace beaconwatch::engine
