#include "services/correlator/engine/grouping/track_segments.h"

#include <algorithm>
#include <array>
#include <map>

#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// Past this many places at once, an identity is a broken receiver's and not so many devices'.
constexpr size_t kMostOpenSegments = 64;

// Every beacon is heard again within kSoonAgain. One that comes back later, with reports from
// several other places in between, is more likely one object that has gone round.
bool MayResume(size_t others_since, absl::Duration pause, const Rules& rules) {
  return others_since == 0 || pause <= kSoonAgain ||
         (others_since == 1 && pause <= rules.drift_window);
}

void SetEarliest(const Rules& rules, TrackPoint& point) {
  if (point.fix->last_known) {
    point.earliest = std::min(point.taken, point.since) - rules.lost_fix_age;
  } else if (point.observation->repeats_its_fix()) {
    point.earliest = std::max(point.since - kUsualFixInterval, point.heard - rules.lost_fix_age);
  } else {
    point.earliest = std::clamp(point.since, point.taken - kAisFixInterval, point.taken);
  }
}

class Segmenter {
 public:
  void Add(TrackPoint& point, const Rules& rules) {
    auto own = SettledSegmentOf(*point.observation, rules);
    if (own == open_.end()) own = NearestSegment(point, rules);
    if (own == open_.end()) {
      if (open_.size() >= kMostOpenSegments) open_.pop_back();
      own = open_.insert(open_.begin(), segments_.size());
      segments_.emplace_back();
    }
    TrackPoints& segment = segments_[*own];
    if (!segment.empty() && segment.back()->fix->place == point.fix->place)
      point.since = segment.back()->since;
    SetEarliest(rules, point);
    segment.push_back(&point);
    NoteSettled(*point.observation, *own);
    std::rotate(open_.begin(), own, own + 1);
  }

  void MoveTo(std::vector<TrackPoints>& segments) {
    std::move(segments_.begin(), segments_.end(), std::back_inserter(segments));
  }

 private:
  using Open = std::vector<size_t>::iterator;

  // Where a thinned incident's track has got to.
  struct SettledTrack {
    size_t segment = 0;
    absl::Time left_out_until = absl::InfinitePast();
    absl::Time last_heard = absl::InfinitePast();  // If the latest was settled.
  };

  Open SettledSegmentOf(const Observation& observation, const Rules& rules) {
    const auto track = observation.settled ? settled_.find(observation.incident) : settled_.end();
    if (track == settled_.end() ||
        (observation.heard > track->second.left_out_until &&
         observation.heard - track->second.last_heard > rules.silent_after))
      return open_.end();
    const auto open = std::find(open_.begin(), open_.end(), track->second.segment);
    return open != open_.end() ? open : open_.insert(open_.begin(), track->second.segment);
  }

  void NoteSettled(const Observation& observation, size_t segment) {
    if (observation.settled) {
      SettledTrack& track = settled_[observation.incident];
      track = {segment, std::max(track.left_out_until, observation.heard_until()),
               observation.heard};
    } else if (const auto track = settled_.find(observation.incident); track != settled_.end()) {
      track->second.last_heard = absl::InfinitePast();
    }
  }

  Open NearestSegment(const TrackPoint& point, const Rules& rules) {
    auto nearest = open_.end();
    double nearest_m = 0;
    for (auto next = open_.begin(); next != open_.end(); ++next) {
      const TrackPoint& last = *segments_[*next].back();
      if (!MayResume(next - open_.begin(), point.heard - last.heard, rules)) break;
      if (WereToldApart(last, point) || !HasStayed(last, point, rules)) continue;
      const double apart_m = open_.size() == 1 ? 0 : ClearanceM(last, point);
      if (nearest != open_.end() && apart_m >= nearest_m) continue;
      nearest = next;
      nearest_m = apart_m;
    }
    return nearest;
  }

  std::map<int64_t, SettledTrack> settled_;  // By incident.
  std::vector<TrackPoints> segments_;
  std::vector<size_t> open_;  // The latest heard first.
};

}  // namespace

TrackPoint TrackPoint::Of(const Observation& observation, absl::Duration shift) {
  const Fix* fix = AnyFixOf(observation);
  if (shift == absl::ZeroDuration())
    return {&observation, fix, observation.heard, observation.heard, fix->time, fix->time};
  const absl::Time heard = observation.heard + shift;
  return {&observation, fix, heard, heard, fix->time + shift, fix->time + shift};
}

double ClearanceM(const TrackPoint& a, const TrackPoint& b) {
  return RoughDistanceM(a.fix->place, b.fix->place) - a.fix->place.uncertainty_m -
         b.fix->place.uncertainty_m;
}

bool HasStayed(const TrackPoint& earlier, const TrackPoint& later, const Rules& rules) {
  const double clearance_m = ClearanceM(earlier, later);
  return clearance_m <= rules.jitter_m ||
         clearance_m <= rules.jitter_m + RunM(FastestDriftKn(rules), later.heard - earlier.heard);
}

bool IsWithinSpan(const TrackPoint& earlier, const TrackPoint& later) {
  return earlier.observation->span != nullptr && later.observation->incident != 0 &&
         later.observation->heard >= earlier.observation->heard &&
         later.observation->heard < earlier.observation->span->until;
}

bool WereToldApart(const TrackPoint& earlier, const TrackPoint& later) {
  return IsWithinSpan(earlier, later) &&
         earlier.observation->incident != later.observation->incident;
}

bool IsConfirmed(const TrackPoints& points, const Rules& rules) {
  const TrackPoint& first = *points.front();
  return points.back()->heard - first.heard > rules.same_burst ||
         std::any_of(points.begin(), points.end(), [&](const TrackPoint* point) {
           return point->observation->receiver == first.observation->receiver &&
                  point->observation->heard != first.observation->heard &&
                  !AreByTwoPaths(*point->observation, *first.observation);
         });
}

std::vector<TrackPoints> CutIntoSegments(std::span<TrackPoint> points, const Rules& rules) {
  // Apart, or a coarse position would join fine ones that are miles from each other.
  std::array<Segmenter, 2> fine_and_coarse;
  for (TrackPoint& point : points)
    fine_and_coarse[IsCoarse(point.fix->place, rules) ? 1 : 0].Add(point, rules);
  std::vector<TrackPoints> segments;
  for (Segmenter& segmenter : fine_and_coarse) segmenter.MoveTo(segments);
  return segments;
}

}  // namespace beaconwatch::engine
