#include "services/correlator/engine/grouping/track_linking.h"

#include <algorithm>
#include <optional>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// Bounds the work for an identity whose positions are noise.
constexpr size_t kMostPathsTried = 64;
// A device that is in one place is heard there about once a minute.
constexpr absl::Duration kMissedBurst = absl::Seconds(100);
// Tracks that are closer than `conflict_m` must take turns so often before they count as two.
constexpr int kTurnsForCloseTracks = 4;

bool HeardEarlier(const TrackPoint* a, const TrackPoint* b) { return a->heard < b->heard; }

double StepM(const TrackPoint& a, const TrackPoint& b) {
  return RoughDistanceM(a.fix->place, b.fix->place);
}

// The latest point of a path that is not at its last position, or null.
const TrackPoint* PreviousPlace(const TrackPoints& path) {
  constexpr ptrdiff_t kMostRepeats = 256;
  const auto end = path.rbegin() + std::min(kMostRepeats, std::ssize(path));
  const TrackPoint& last = *path.back();
  const auto found = std::find_if(path.rbegin(), end, [&](const TrackPoint* point) {
    return StepM(*point, last) > point->fix->place.uncertainty_m + last.fix->place.uncertainty_m;
  });
  return found == end ? nullptr : *found;
}

void Absorb(TrackPoints& path, const TrackPoints& more) {
  const auto overlap = std::upper_bound(path.begin(), path.end(), more.front(), HeardEarlier);
  const ptrdiff_t from = overlap - path.begin();
  const auto added = path.insert(path.end(), more.begin(), more.end());
  std::inplace_merge(path.begin() + from, added, path.end(), HeardEarlier);
}

class Linker {
 public:
  Linker(const Speeds& speeds, const Rules& rules) : speeds_(speeds), rules_(rules) {}

  void Add(TrackPoints segment) {
    TrackPoints* path = BestPathFor(segment);
    if (path == nullptr) path = FlightContinuedBy(segment);
    if (path == nullptr) {
      paths_.push_back(std::move(segment));
    } else {
      Absorb(*path, segment);
    }
  }

  // A path that began as one report that fitted nowhere may fit, now that there is more of it.
  std::vector<TrackPoints> Finish() && {
    if (paths_.size() > 1) {
      for (TrackPoints& path : std::exchange(paths_, {})) Add(std::move(path));
    }
    return std::move(paths_);
  }

 private:
  std::span<TrackPoints> RecentPaths() {
    return std::span(paths_).last(std::min(kMostPathsTried, paths_.size()));
  }

  // The nearest that it fits. A report that fitted nowhere comes last, and counts only if this
  // follows it soon or is in its place, or else any two wild reports would make a track.
  TrackPoints* BestPathFor(const TrackPoints& segment) {
    TrackPoints* best = nullptr;
    std::pair<bool, double> best_rank;
    const auto consider = [&](TrackPoints& path) {
      const bool stray = &path != paths_.data() && !IsConfirmed(path, rules_);
      if (stray && absl::AbsDuration(segment.front()->heard - path.back()->heard) > kSoonAgain &&
          !HasStayed(*path.back(), *segment.front(), rules_))
        return;
      const std::optional<double> apart_m = Fit(segment, path);
      if (!apart_m || (best != nullptr && std::pair(stray, *apart_m) >= best_rank)) return;
      best = &path;
      best_rank = {stray, *apart_m};
    };
    if (paths_.size() > kMostPathsTried) consider(paths_.front());
    for (TrackPoints& path : RecentPaths()) consider(path);
    return best;
  }

  // How far the segment is from the path where they meet, if one object could have made both.
  std::optional<double> Fit(const TrackPoints& segment, const TrackPoints& path) const {
    const auto first = std::lower_bound(segment.begin(), segment.end(), path.front(), HeardEarlier);
    const auto last = std::upper_bound(first, segment.end(), path.back(), HeardEarlier);
    if (first != last) return FitAmong({first, last}, segment, path);
    if (first == segment.begin()) {
      const TrackPoint* before = PreviousPlace(path);
      const bool carried = before != nullptr && !HasStayed(*before, *path.back(), rules_);
      return Reach(*path.back(), *segment.front(), carried || IsConfirmed(segment, rules_));
    }
    return Reach(**std::prev(first), *path.front(), /*trusted=*/true);
  }

  // `inside` is the part of the segment that was heard while the path was.
  std::optional<double> FitAmong(std::span<const TrackPoint* const> inside,
                                 const TrackPoints& segment, const TrackPoints& path) const {
    const auto next_after = [&](const TrackPoint* point) {
      return std::min(std::upper_bound(path.begin(), path.end(), point, HeardEarlier),
                      std::prev(path.end()));
    };
    const auto previous = [&](auto next) { return next == path.begin() ? next : std::prev(next); };
    const auto gap = next_after(inside.front());
    if (std::any_of(inside.begin(), inside.end(), [&](const TrackPoint* point) {
          return WereToldApart(**previous(next_after(point)), *point);
        }))
      return std::nullopt;
    if (IsWithinSpan(**previous(gap), *inside.front()) && inside.front()->observation->settled &&
        gap == next_after(inside.back()))
      return 0;
    // It may have gone there and back while it was not heard.
    if (inside.size() == segment.size() && gap == next_after(inside.back()) &&
        (*gap)->heard - (*previous(gap))->heard > kMissedBurst) {
      const bool trusted = IsConfirmed(segment, rules_);
      return Reach(*inside.back(), **gap, trusted) ? Reach(**previous(gap), *inside[0], trusted)
                                                   : std::nullopt;
    }
    size_t far = 0;  // Points in a row.
    int turns = 0;   // Visits in a row, each clearly nearer to the last than to the path.
    auto last_gap = path.end();
    const TrackPoint* last_visit = inside.front();
    for (const TrackPoint* point : inside) {
      const auto next = next_after(point);
      const double off_m = IsWithinSpan(**previous(next), *point) && point->observation->settled
                               ? 0
                               : OffPathM(**previous(next), *point, **next);
      far = off_m > rules_.conflict_m ? far + 1 : 0;
      if (std::exchange(last_gap, next) != next) {
        const bool apart =
            off_m > rules_.jitter_m && 3 * StepM(*last_visit, *point) < StepM(**next, *point);
        turns = apart ? turns + 1 : 0;
        last_visit = point;
      }
      if (far == std::min<size_t>(2, inside.size()) || turns == kTurnsForCloseTracks)
        return std::nullopt;
    }
    return std::min(StepM(**previous(gap), *inside.front()), StepM(**gap, *inside.front()));
  }

  // How far a point is from where its two neighbours on a path put the transmitter.
  double OffPathM(const TrackPoint& before, const TrackPoint& point,
                  const TrackPoint& after) const {
    constexpr double kTurning = 1.5;  // A path is longer than the straight line.
    const double made_good_kn =
        SpeedKn(StepM(before, after), std::max(after.heard - before.heard, absl::Seconds(1)));
    const auto off_m = [&](const TrackPoint& neighbour) {
      const double reported_kn =
          std::min(point.observation->speed_kn, neighbour.observation->speed_kn);
      const double speed_kn = std::max({FastestDriftKn(rules_), speeds_.usual_kn,
                                        kTurning * made_good_kn, kTurning * reported_kn});
      return ClearanceM(neighbour, point) - RunM(speed_kn, point.heard - neighbour.heard);
    };
    return std::min(off_m(before), off_m(after));
  }

  // The distance, if it could be covered. That the first fix may have been older than it seemed is
  // allowed for only if the second is `trusted`.
  std::optional<double> Reach(const TrackPoint& from, const TrackPoint& to, bool trusted) const {
    const absl::Time start = trusted || from.fix->last_known ? from.earliest : from.taken;
    if (ClearanceM(from, to) > rules_.conflict_m + RunM(speeds_.most_kn, to.heard - start))
      return std::nullopt;
    return StepM(from, to);
  }

  // Any beacon may be aboard an aircraft. A step that is too fast for its kind is believed if it
  // carries on from the one before, which may have been too fast as well, and left two paths.
  TrackPoints* FlightContinuedBy(const TrackPoints& segment) {
    const TrackPoint& to = *segment.front();
    for (TrackPoints& path : RecentPaths()) {
      const TrackPoint& via = *path.back();
      if (!CouldFly(via, to)) continue;
      if (const TrackPoint* from = PreviousPlace(path)) {
        if (IsLikeSpeed(*from, via, to)) return &path;
        continue;
      }
      for (TrackPoints& earlier : RecentPaths()) {
        const TrackPoint& from = *earlier.back();
        if (&earlier == &path || !CouldFly(from, *path.front()) || !IsLikeSpeed(from, via, to) ||
            StepM(from, to) < 0.9 * (StepM(from, via) + StepM(via, to)))
          continue;
        Absorb(earlier, path);
        const ptrdiff_t kept = &earlier - paths_.data() - (&path < &earlier ? 1 : 0);
        paths_.erase(paths_.begin() + (&path - paths_.data()));
        return &paths_[kept];
      }
    }
    return nullptr;
  }

  bool CouldFly(const TrackPoint& from, const TrackPoint& to) const {
    return to.heard > from.heard && to.heard - from.heard <= rules_.drift_window &&
           ClearanceM(from, to) <= RunM(2 * rules_.aircraft_speed_kn, to.heard - from.earliest);
  }

  // Whether the second step is at most three times as fast as the first, which was no jitter.
  bool IsLikeSpeed(const TrackPoint& from, const TrackPoint& via, const TrackPoint& to) const {
    const double first_m = ClearanceM(from, via) - rules_.conflict_m;
    const absl::Duration first = via.since - std::max(from.since, from.earliest);
    return first_m > 0 && first > absl::ZeroDuration() &&
           ClearanceM(via, to) <= RunM(3 * SpeedKn(first_m, first), to.since - via.since);
  }

  const Speeds speeds_;
  const Rules& rules_;
  std::vector<TrackPoints> paths_;
};

}  // namespace

std::vector<TrackPoints> LinkIntoPaths(std::vector<TrackPoints> segments, const Speeds& speeds,
                                       const Rules& rules) {
  Linker linker(speeds, rules);
  for (TrackPoints& segment : segments) linker.Add(std::move(segment));
  return std::move(linker).Finish();
}

}  // namespace beaconwatch::engine
