#include "services/correlator/engine/regrouping.h"

#include <algorithm>
#include <set>
#include <tuple>
#include <unordered_set>

#include "services/correlator/engine/grouping/homing.h"
#include "services/correlator/engine/summary/position_sample.h"

namespace beaconwatch::engine {
namespace {

// The first of each keeps its id: the oldest that officers have seen. An incident that is parted
// goes where its Hex ID does, and otherwise with the observation that opened it, as that is the
// transmitter which its officer knows.
std::vector<std::vector<IncidentId>> MatchStoredIncidents(
    const std::vector<Activation>& activations, const Records& stored) {
  using Claim = std::tuple<bool, int64_t, size_t>;  // The least is best.
  std::map<IncidentId, Claim> best;
  auto known = best.end();
  for (size_t index = 0; index < activations.size(); ++index) {
    for (const Observation* observation : activations[index].observations) {
      if (observation->incident == 0) continue;
      const Claim claim = {observation->hex_id.empty(), observation->id, index};
      if (known == best.end() || known->first != observation->incident)
        known = best.try_emplace(observation->incident, claim).first;
      known->second = std::min(known->second, claim);
    }
  }
  std::vector<std::vector<IncidentId>> stored_ids(activations.size());
  for (const auto& [id, claim] : best) stored_ids[std::get<2>(claim)].push_back(id);
  for (std::vector<IncidentId>& ids : stored_ids) {
    if (ids.size() > 1) {
      std::stable_partition(ids.begin(), ids.end(),
                            [&](IncidentId id) { return stored.at(id).delivered(); });
    }
  }
  return stored_ids;
}

// What must be read back of one thinned incident.
struct Shortfall {
  bool all = false;
  std::vector<absl::Time> times;
  Observations causes;  // New observations, without which it may not be needed.
};
using Shortfalls = std::map<IncidentId, Shortfall>;

Shortfalls AroundLateObservations(const Observations& fresh, const Histories& histories) {
  Shortfalls shortfalls;
  for (const Observation* observation : fresh) {
    for (const IncidentId id : histories.ThinnedOf(*observation)) {
      if (!histories.LacksNeighbourhood(id, observation->heard)) continue;
      shortfalls[id].times.push_back(observation->heard);
      shortfalls[id].causes.push_back(observation);
    }
  }
  return shortfalls;
}

// Where a thinned incident takes in another's observations, or a new kind of its own.
void AddAroundNewcomers(const Activation& activation, IncidentId id, const Rules& rules,
                        const Histories& histories, Shortfall& shortfall) {
  std::array<bool, 2> has_medium = {};  // 406 MHz and AIS.
  for (const Observation* s : activation.observations)
    has_medium[s->on_ais ? 1 : 0] |= s->incident == id && !s->homing();
  for (const Observation* s : activation.observations) {
    if (s->incident == id || s->homing() || !has_medium[s->on_ais ? 1 : 0] ||
        !histories.LacksNeighbourhood(id, s->heard))
      continue;
    shortfall.times.push_back(s->heard);
    // Their left-out observations may be copies of one another.
    shortfall.all |= s->span != nullptr;
  }
  for (const absl::Time time : ComparedTimes(activation.observations, rules)) {
    if (histories.LacksTime(id, time)) shortfall.times.push_back(time);
  }
}

Shortfalls AfterMergesAndSplits(const Regrouping& regrouping, const Rules& rules,
                                const Histories& histories) {
  Shortfalls shortfalls;
  std::map<IncidentId, std::set<size_t>> involved;
  for (size_t index = 0; index < regrouping.activations.size(); ++index) {
    const Activation& activation = regrouping.activations[index];
    const std::vector<IncidentId>& ids = regrouping.stored_ids[index];
    const bool thinned = !ids.empty() && histories.LeftOutOf(ids[0]).observation_count() > 0;
    bool newcomers = ids.size() > 1;
    for (const Observation* s : activation.observations) {
      const bool stays = std::find(ids.begin(), ids.end(), s->incident) != ids.end();
      if (s->settled && !stays) {
        shortfalls[s->incident].all = true;
        involved[s->incident].insert(index);
      }
      newcomers |= thinned && !stays && !s->homing() && histories.LacksTime(ids[0], s->heard);
    }
    for (const IncidentId id : ids) {
      if (histories.LeftOutOf(id).observation_count() == 0) continue;
      involved[id].insert(index);
      if (newcomers) AddAroundNewcomers(activation, id, rules, histories, shortfalls[id]);
    }
  }
  for (auto& [id, shortfall] : shortfalls) {
    const v1::LeftOut& left_out = histories.LeftOutOf(id);
    if (left_out.observation_count() == 0) shortfall = {};
    if (shortfall.all &&
        (left_out.never_regrouped() || left_out.observation_count() > Histories::kMostReadBack))
      shortfall = {};
    for (const size_t index : involved[id]) {
      const Observations& observations = regrouping.activations[index].observations;
      std::copy_if(observations.begin(), observations.end(), std::back_inserter(shortfall.causes),
                   [](const Observation* s) { return s->incident == 0; });
    }
  }
  std::erase_if(shortfalls,
                [](const auto& entry) { return !entry.second.all && entry.second.times.empty(); });
  return shortfalls;
}

void ReadBackOrDefer(const Shortfalls& shortfalls, Observations& fresh, Histories& histories,
                     Environment& environment) {
  std::unordered_set<const Observation*> deferred;
  for (const auto& [id, shortfall] : shortfalls) {
    if (!shortfall.causes.empty() && !environment.has_time_to_read_back()) {
      for (const Observation* cause : shortfall.causes) {
        if (deferred.insert(cause).second) environment.Defer(*cause, id);
      }
    } else if (shortfall.all) {
      histories.ReadBackAll(id);
    } else {
      histories.ReadBackAround(id, shortfall.times);
    }
  }
  std::erase_if(fresh, [&](const Observation* s) { return deferred.contains(s); });
}

}  // namespace

Regrouping Regroup(Observations fresh, const Records& stored, const RegisteredSelfId& registered,
                   const Rules& rules, Histories& histories, Environment& environment) {
  // Deferring, reading back a stretch and reading back all may each follow from the one before.
  constexpr int kMostRounds = 4;
  if (histories.any_thinned())
    ReadBackOrDefer(AroundLateObservations(fresh, histories), fresh, histories, environment);
  for (int round = 1;; ++round) {
    Observations observations;
    histories.AppendTo(observations);
    observations.insert(observations.end(), fresh.begin(), fresh.end());
    Observations homing = TakeHoming(observations);
    Regrouping regrouping = {GroupIntoActivations(observations, registered, rules)};
    regrouping.stored_ids = MatchStoredIncidents(regrouping.activations, stored);
    PlaceHoming(std::move(homing), stored, rules, regrouping.activations, regrouping.stored_ids);
    if (!histories.any_thinned() || round == kMostRounds) return regrouping;
    const Shortfalls shortfalls = AfterMergesAndSplits(regrouping, rules, histories);
    if (shortfalls.empty()) return regrouping;
    ReadBackOrDefer(shortfalls, fresh, histories, environment);
  }
}

}  // namespace beaconwatch::engine
