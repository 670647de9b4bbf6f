#include "services/correlator/engine/grouping/clock_skew.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

bool ArrivedAtTheirOwnPace(const Observation& earlier, const Observation& later) {
  const absl::Duration pause = later.heard - earlier.heard;
  return absl::AbsDuration(later.arrived - earlier.arrived - pause) < pause / 2;
}

// The middle one of two or more, if half of them agree with it.
absl::Duration AgreedOffset(Shifts offsets, const Rules& rules) {
  if (offsets.size() < 2) return absl::ZeroDuration();
  std::sort(offsets.begin(), offsets.end());
  const absl::Duration middle = offsets[offsets.size() / 2];
  const auto agreeing = std::count_if(offsets.begin(), offsets.end(), [&](absl::Duration offset) {
    return absl::AbsDuration(offset - middle) <= rules.same_burst;
  });
  return agreeing >= 2 && 2 * agreeing >= std::ssize(offsets) ? middle : absl::ZeroDuration();
}

}  // namespace

Shifts ShiftsByArrival(ObservationSpan observations) {
  Shifts shifts(observations.size());
  std::map<std::string_view, std::vector<size_t>> by_receiver;
  absl::Duration least_lag = absl::InfiniteDuration();
  for (size_t i = 0; i < observations.size(); ++i) {
    if (observations[i]->arrived == absl::InfinitePast()) return shifts;
    by_receiver[observations[i]->receiver].push_back(i);
    least_lag = std::min(least_lag, observations[i]->lag());
  }
  for (const auto& [receiver, own] : by_receiver) {
    const auto in_step = [&, &own = own](size_t later) {
      return later > 0 && later < own.size() &&
             ArrivedAtTheirOwnPace(*observations[own[later - 1]], *observations[own[later]]);
    };
    for (size_t at = 0; at < own.size(); ++at) {
      if (own.size() == 1 || in_step(at) || in_step(at + 1))
        shifts[own[at]] = observations[own[at]]->lag() - least_lag;
    }
  }
  return shifts;
}

Shifts ShiftsByLeastLag(ObservationSpan observations) {
  struct Clock {
    const Observation* latest = nullptr;
    absl::Duration least_lag = absl::InfiniteDuration();
    int in_step = 0;  // Less those that were not.
  };
  std::map<std::string_view, Clock> clocks;
  for (const Observation* observation : observations) {
    Clock& clock = clocks[observation->receiver];
    if (observation->arrived == absl::InfinitePast()) return Shifts(observations.size());
    if (const Observation* last = std::exchange(clock.latest, observation);
        last != nullptr && last->heard != observation->heard)
      clock.in_step += ArrivedAtTheirOwnPace(*last, *observation) ? 1 : -1;
    clock.least_lag = std::min(clock.least_lag, observation->lag());
  }
  Shifts shifts;
  shifts.reserve(observations.size());
  for (const Observation* observation : observations) {
    const Clock& clock = clocks[observation->receiver];
    shifts.push_back(clock.in_step > 0 ? clock.least_lag : absl::ZeroDuration());
  }
  return shifts;
}

Shifts ShiftsByCommonPositions(ObservationSpan observations, const Rules& rules) {
  using FirstHearings = std::map<std::pair<double, double>, absl::Time>;
  std::map<std::string_view, FirstHearings> by_receiver;
  for (const Observation* observation : observations) {
    const Position& place = AnyFixOf(*observation)->place;
    by_receiver[observation->receiver].try_emplace({place.latitude_deg, place.longitude_deg},
                                                   observation->heard);
  }
  // Each is set by those before it, so two need not have heard anything in common with a third.
  FirstHearings common;
  std::map<std::string_view, absl::Duration> shift_of;
  for (const auto& [receiver, hearings] : by_receiver) {
    Shifts offsets;
    for (const auto& [place, time] : hearings) {
      if (const auto other = common.find(place); other != common.end())
        offsets.push_back(other->second - time);
    }
    const absl::Duration shift = shift_of[receiver] = AgreedOffset(std::move(offsets), rules);
    for (const auto& [place, time] : hearings) common.try_emplace(place, time + shift);
  }
  Shifts shifts;
  shifts.reserve(observations.size());
  for (const Observation* observation : observations)
    shifts.push_back(shift_of[observation->receiver]);
  return shifts;
}

}  // namespace beaconwatch::engine
