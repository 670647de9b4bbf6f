// The first step in following tracks: cuts an identity's reports into segments, each of which
// stays in one place or drifts.
#pragma once

#include <span>
#include <vector>

#include "services/correlator/engine/model/observation.h"

namespace beaconwatch::engine {

// An observation that has a position, with its times on the clock that is being tried.
struct TrackPoint {
  const Observation* observation;
  const Fix* fix;
  absl::Time heard;
  absl::Time since;     // When its transmitter began to give this very position.
  absl::Time taken;     // When the fix was taken, as far as the message says.
  absl::Time earliest;  // The earliest that it can have been, as a beacon repeats its last fix.

  // With all its times moved on by `shift`.
  static TrackPoint Of(const Observation& observation, absl::Duration shift);
};

// In the order heard.
using TrackPoints = std::vector<const TrackPoint*>;

// How far apart they are, less both uncertainties.
double ClearanceM(const TrackPoint& a, const TrackPoint& b);

// Whether the later is where the earlier was, give or take jitter and drift.
bool HasStayed(const TrackPoint& earlier, const TrackPoint& later, const Rules& rules);

// Whether the later is a stored one, from a time at which the earlier's track has been thinned.
bool IsWithinSpan(const TrackPoint& earlier, const TrackPoint& later);
// And whether it is another incident's. That was decided when all of the track was at hand.
bool WereToldApart(const TrackPoint& earlier, const TrackPoint& later);

// Whether they are of more than one transmission.
bool IsConfirmed(const TrackPoints& points, const Rules& rules);

// `points` is in the order heard; this sets their `since` and `earliest`. The segments of fine
// positions come first, and then those of coarse ones, each in the order that they begin.
std::vector<TrackPoints> CutIntoSegments(std::span<TrackPoint> points, const Rules& rules);

}  // namespace beaconwatch::engine
