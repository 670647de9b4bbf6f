#include "services/correlator/engine/grouping/transmitters.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "services/correlator/engine/grouping/clock_skew.h"
#include "services/correlator/engine/grouping/track_linking.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// The reports with a position, divided.
struct Division {
  std::vector<Observations> tracks;
  std::vector<Observations> lone;  // Each the copies of one report that fits no track.

  std::pair<size_t, size_t> complexity() const {
    return {tracks.size() + lone.size(), tracks.size()};
  }
};

Division Divide(ObservationSpan located, const Shifts& shifts, const Rules& rules) {
  std::vector<TrackPoint> points;
  points.reserve(located.size());
  for (size_t i = 0; i < located.size(); ++i)
    points.push_back(TrackPoint::Of(*located[i], shifts.empty() ? absl::Duration() : shifts[i]));
  if (!shifts.empty()) {
    std::stable_sort(points.begin(), points.end(),
                     [](const TrackPoint& a, const TrackPoint& b) { return a.heard < b.heard; });
  }
  Division division;
  for (const TrackPoints& path : LinkIntoPaths(CutIntoSegments(points, rules),
                                               SpeedsOf(located.front()->type, rules), rules)) {
    Observations& observations =
        (IsConfirmed(path, rules) ? division.tracks : division.lone).emplace_back();
    observations.reserve(path.size());
    for (const TrackPoint* point : path) observations.push_back(point->observation);
    SortByTimeHeard(observations);
  }
  return division;
}

// By the receivers' dates, unless a difference between their clocks explains more.
Division SimplestDivision(ObservationSpan located, const Rules& rules) {
  if (located.empty()) return {};
  Division simplest = Divide(located, {}, rules);
  const auto try_with = [&](const Shifts& shifts) {
    const auto [least, most] = std::minmax_element(shifts.begin(), shifts.end());
    if (*most - *least <= rules.same_burst) return;
    Division other = Divide(located, shifts, rules);
    if (other.complexity() < simplest.complexity()) simplest = std::move(other);
  };
  if (simplest.complexity().first > 1) try_with(ShiftsByArrival(located));
  if (simplest.complexity().first > 1) try_with(ShiftsByLeastLag(located));
  if (simplest.complexity().first > 1) try_with(ShiftsByCommonPositions(located, rules));
  return simplest;
}

bool IsSoundlyDecoded(const Observations& copies) {
  return std::any_of(copies.begin(), copies.end(),
                     [](const Observation* s) { return !s->Has(v1::FLAG_UNCONFIRMED_DECODE); });
}

// The transmitters of one run, to which what is left over is then given.
class TransmitterList {
 public:
  // Without `any_choice`, there will be one track and no lone report.
  TransmitterList(const Rules& rules, const NamedBeaconRange& named_range, bool any_choice)
      : rules_(rules), named_range_(named_range), any_choice_(any_choice) {}

  void AddTrack(const Observations& located) {
    Member& member = members_.emplace_back(Member{{located, located}});
    for (const Observation* observation : located) {
      if (any_choice_) member.receivers.insert(observation->receiver);
      member.cancels |= observation->mode == v1::MODE_CANCELLATION;
    }
  }

  // It is the doubtful position of the nearest track that was being heard at the time. With no such
  // track, nothing contradicts it. Nor may it be stood down by another's cancellation. And AIS does
  // not carry far, so a distant report that none of the track's receivers heard is another
  // device's.
  void AddLone(const Observations& copies, bool any_unplaced_cancellation) {
    const Observation& report = *copies.front();
    const bool alerts = report.mode != v1::MODE_CANCELLATION && IsSoundlyDecoded(copies);
    Member* host = nullptr;
    double host_m = 0;
    for (Member& member : members_) {
      const Observation& near = *NearestInTime(member.sent.located, report.heard);
      const double apart_m = RoughDistanceM(AnyFixOf(near)->place, AnyFixOf(report)->place);
      const bool elsewhere = report.on_ais && apart_m > rules_.link_range_m &&
                             std::none_of(copies.begin(), copies.end(), [&](const Observation* s) {
                               return member.receivers.contains(s->receiver);
                             });
      if (alerts && members_.size() < kMostTransmitters &&
          (elsewhere || member.cancels || any_unplaced_cancellation || !IsAbout(near, report)))
        continue;
      if (host != nullptr && apart_m >= host_m) continue;
      host = &member;
      host_m = apart_m;
    }
    if (host == nullptr) return AddTrack(copies);
    for (Observations* list : {&host->sent.all, &host->sent.doubtful})
      list->insert(list->end(), copies.begin(), copies.end());
  }

  // By where the beacon that it names is, then by who was being heard, by whom, and when.
  void AddUnplaced(const Observation& observation) {
    if (members_.empty()) members_.emplace_back();
    if (members_.size() == 1) return members_.front().sent.all.push_back(&observation);
    using Misfit = std::tuple<bool, bool, bool, bool>;
    std::vector<std::tuple<Misfit, absl::Duration, Member*>> ranked;
    for (Member& member : members_) {
      const Observation& near = *NearestInTime(member.sent.located, observation.heard);
      const std::optional<double> range_m =
          named_range_ ? named_range_(observation, *AnyFixOf(near)) : std::nullopt;
      ranked.emplace_back(
          Misfit(observation.settled && observation.mode != v1::MODE_CANCELLATION &&
                     observation.incident != near.incident,
                 range_m > rules_.link_range_m, !member.receivers.contains(observation.receiver),
                 !IsAbout(near, observation)),
          absl::AbsDuration(near.heard - observation.heard), &member);
    }
    std::partial_sort(ranked.begin(), ranked.begin() + 2, ranked.end());
    Transmitter& chosen = std::get<Member*>(ranked[0])->sent;
    chosen.all.push_back(&observation);
    if (std::get<Misfit>(ranked[0]) == std::get<Misfit>(ranked[1]))
      chosen.doubtful.push_back(&observation);
  }

  std::vector<Transmitter> Finish() && {
    std::vector<Transmitter> transmitters;
    for (Member& member : members_) {
      if (member.sent.all.size() > member.sent.located.size()) SortByTimeHeard(member.sent.all);
      SortByTimeHeard(member.sent.doubtful);
      transmitters.push_back(std::move(member.sent));
    }
    return transmitters;
  }

 private:
  // Beyond this many, lone reports raise no more incidents.
  static constexpr size_t kMostTransmitters = 64;

  struct Member {
    Transmitter sent;
    std::set<std::string_view> receivers;
    bool cancels = false;
  };

  bool IsAbout(const Observation& a, const Observation& b) const {
    return absl::AbsDuration(a.heard - b.heard) <= rules_.silent_after;
  }

  const Rules& rules_;
  const NamedBeaconRange& named_range_;
  const bool any_choice_;
  std::vector<Member> members_;
};

}  // namespace

std::vector<Transmitter> SplitByTransmitter(ObservationSpan run, const Rules& rules,
                                            const NamedBeaconRange& named_range) {
  Observations located;
  Observations unplaced;
  located.reserve(run.size());
  for (const Observation* observation : run)
    (AnyFixOf(*observation) != nullptr ? located : unplaced).push_back(observation);
  Division division = SimplestDivision(located, rules);
  TransmitterList transmitters_found(rules, named_range, division.complexity().first > 1);
  for (const Observations& track : division.tracks) transmitters_found.AddTrack(track);
  // With no track at all, the first report that is beyond doubt stands for one.
  std::stable_partition(division.lone.begin(), division.lone.end(), IsSoundlyDecoded);
  const bool cancels = std::any_of(unplaced.begin(), unplaced.end(), [](const Observation* s) {
    return s->mode == v1::MODE_CANCELLATION;
  });
  for (const Observations& copies : division.lone) transmitters_found.AddLone(copies, cancels);
  for (const Observation* observation : unplaced) transmitters_found.AddUnplaced(*observation);
  return std::move(transmitters_found).Finish();
}

}  // namespace beaconwatch::engine
