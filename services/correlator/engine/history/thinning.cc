#include "services/correlator/engine/history/thinning.h"

#include <algorithm>

#include "services/correlator/engine/grouping/homing.h"
#include "services/correlator/engine/history/witnesses.h"
#include "services/correlator/engine/summary/faults.h"
#include "services/correlator/engine/summary/summary.h"
#include "services/correlator/engine/summary/track.h"

namespace beaconwatch::engine {
namespace {

constexpr size_t kAddedBetweenThinnings = 64;
// Beyond this many, the bound on work and memory matters more than how the past would be grouped.
constexpr size_t kMostHeldWhole = 10'000;

// Marks each kept observation of a stream with what is left out before the next.
void MarkSpans(const std::vector<size_t>& stream, const Observations& all,
               const std::vector<Observation*>& copies) {
  Observation* previous = nullptr;
  absl::Time heard_until = absl::InfinitePast();
  absl::Duration longest_pause;
  bool any_left_out = false;
  for (const size_t place : stream) {
    const Observation& observation = *all[place];
    if (previous != nullptr)
      longest_pause = std::max(longest_pause, observation.heard - heard_until);
    if (Observation* copy = copies[place]; copy == nullptr) {
      any_left_out = true;
    } else {
      if (previous != nullptr && any_left_out) {
        previous->span = std::make_shared<const Observation::Span>(
            Observation::Span{copy->heard, longest_pause});
        previous->settled = copy->settled = true;
      }
      previous = copy;
      any_left_out = heard_until > observation.heard;
      if (!any_left_out) longest_pause = absl::ZeroDuration();
    }
    heard_until = std::max(heard_until, observation.heard_until());
    if (observation.span == nullptr) continue;
    any_left_out = true;
    longest_pause = std::max(longest_pause, observation.span->longest_pause);
  }
}

Thinned Apply(const Selection& selection, const Observations& all, IncidentId id) {
  Thinned thinned;
  thinned.kept.reserve(
      all.size() - std::count(selection.fates.begin(), selection.fates.end(), Selection::kLeftOut));
  std::vector<Observation*> copies(all.size());
  for (size_t i = 0; i < all.size(); ++i) {
    if (selection.fates[i] == Selection::kLeftOut) {
      thinned.left_out.push_back(all[i]);
      continue;
    }
    Observation& copy = *(copies[i] = &thinned.kept.emplace_back(*all[i]));
    copy.incident = id;
    copy.settled = false;
    copy.span.reset();
  }
  for (const auto& [stream, places] : selection.streams) {
    for (const size_t place : places) {
      if (selection.fates[place] == Selection::kWitness) copies[place]->settled = true;
    }
    MarkSpans(places, all, copies);
  }
  return thinned;
}

std::vector<int64_t> IdsOf(ObservationSpan observations) {
  std::vector<int64_t> ids;
  for (const Observation* observation : observations) ids.push_back(observation->id);
  return ids;
}

// Whether those that are kept still make one activation, with the same reports off its track.
bool GroupsTheSame(const Activation& activation, Observations kept,
                   const std::vector<int64_t>& kept_strays,
                   const std::vector<const Activation*>& relatives,
                   const RegisteredSelfId& registered, const Rules& rules) {
  TakeHoming(kept);
  if (kept.empty()) return true;
  Observations all = kept;
  for (const Activation* relative : relatives)
    all.insert(all.end(), relative->observations.begin(), relative->observations.end());
  TakeHoming(all);
  const std::vector<Activation> regrouped = GroupIntoActivations(all, registered, rules);
  return regrouped.size() == relatives.size() + 1 &&
         std::any_of(regrouped.begin(), regrouped.end(), [&](const Activation& again) {
           return again.observations == kept && again.mode == activation.mode &&
                  again.shared_identity == activation.shared_identity &&
                  IdsOf(SplitOffStrays(kept, again.doubtful).strays) == kept_strays;
         });
}

}  // namespace

bool IsDueForThinning(const Activation& activation, const v1::IncidentRecord& record) {
  const size_t held = std::max<size_t>(kMostJudged, record.left_out().held_count());
  return activation.observations.size() >= held + std::max(kAddedBetweenThinnings, held / 8);
}

std::optional<Thinned> Thin(const Activation& activation,
                            const std::vector<const Activation*>& relatives,
                            const RegisteredSelfId& registered, const Rules& rules,
                            v1::IncidentRecord& record) {
  const Observations& all = activation.observations;
  std::vector<absl::Time> times = StartsAndStops(activation, rules);
  for (const Activation* relative : relatives) {
    const std::vector<absl::Time> more = StartsAndStops(*relative, rules);
    times.insert(times.end(), more.begin(), more.end());
  }
  Thinned thinned =
      Apply(SelectWitnesses(activation, record, std::move(times), rules), all, IdOf(record));
  Observations kept;
  for (const Observation& observation : thinned.kept) kept.push_back(&observation);
  const Observations strays = SplitOffStrays(all, activation.doubtful).strays;
  Observations kept_strays;
  std::set_difference(strays.begin(), strays.end(), thinned.left_out.begin(),
                      thinned.left_out.end(), std::back_inserter(kept_strays), IsHeardEarlier);

  v1::LeftOut& left_out = *record.mutable_left_out();
  if (!GroupsTheSame(activation, kept, IdsOf(kept_strays), relatives, registered, rules)) {
    left_out.set_held_count(all.size());
    if (all.size() <= kMostHeldWhole) return std::nullopt;
    left_out.set_never_regrouped(true);
  }
  left_out.set_held_count(kept.size());
  left_out.set_observation_count(left_out.observation_count() + thinned.left_out.size());
  left_out.set_burst_count(left_out.burst_count() + CountOwnBursts(all, rules) -
                           CountOwnBursts(kept, rules));
  left_out.set_stray_count(left_out.stray_count() + CountOwnBursts(strays, rules) -
                           CountOwnBursts(kept_strays, rules));
  return thinned;
}

}  // namespace beaconwatch::engine
