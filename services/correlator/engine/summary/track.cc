#include "services/correlator/engine/summary/track.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/correlator/engine/model/proximity.h"
#include "services/correlator/engine/summary/motion.h"
#include "services/correlator/engine/summary/position_sample.h"

namespace beaconwatch::engine {
namespace {

constexpr size_t kMostStraysListed = 20;
// An ELT(DT) takes a fix before every burst, and sends one at least every 30 s.
constexpr absl::Duration kOldInFlight = absl::Seconds(90);

// The fix whose uncertainty, grown by drift since it was taken, is least. One that the newest
// contradicts is out, however fine it was, if it has aged or is of the same source: it has moved.
const DatedFix* Best(std::span<const DatedFix> fixes, std::optional<v1::Source> only,
                     const Speeds& speeds, const Rules& rules) {
  const DatedFix* best = nullptr;
  const DatedFix* newest = nullptr;
  double best_m = 0;
  for (auto next = fixes.rbegin(); next != fixes.rend(); ++next) {
    const DatedFix& fix = *next;
    if (only && (fix.source != only || fix.last_known)) continue;
    if (newest == nullptr) newest = &fix;
    const absl::Duration age = newest->time - fix.time;
    if (best != nullptr && RunM(speeds.usual_kn, age) >= best_m) break;
    const double grown_m =
        fix.place.uncertainty_m +
        RunM(speeds.usual_kn, age + (fix.last_known ? rules.lost_fix_age : fix.hidden_age));
    if (best != nullptr && grown_m >= best_m) continue;
    if (fix.source == newest->source
            ? !IsWithin(fix.place, newest->place,
                        newest->last_known ? AllowanceM(fix, *newest, 0, 0)
                                           : AllowanceM(fix, *newest, 0, speeds.usual_kn))
            : age > rules.silent_after && !newest->last_known &&
                  !CouldReach(fix, *newest, speeds.usual_kn, rules))
      continue;
    best = &fix;
    best_m = grown_m;
  }
  return best;
}

std::string Describe(const Fix& fix) {
  return FormatDegreesMinutes(fix.place) + " at " + FormatUtc(fix.time);
}

// Returns the distance that a search must allow for a conflict, as either side may be right.
double MeasureError(std::span<const DatedFix> fixes, const Speeds& speeds, double speed_kn,
                    const Rules& rules, v1::Incident& incident, v1::Facts& facts) {
  const DatedFix* coded = Best(fixes, v1::SOURCE_406_MHZ, speeds, rules);
  if (coded == nullptr) return 0;
  *facts.mutable_coded_position() = coded->ToProto();
  const DatedFix* other = nullptr;
  const auto remoteness = [&](const Fix& fix) {
    return std::pair(absl::AbsDuration(fix.time - coded->time), fix.place.uncertainty_m);
  };
  for (const DatedFix& fix : fixes) {
    if (fix.source == v1::SOURCE_406_MHZ || fix.last_known) continue;
    if (other == nullptr || remoteness(fix) < remoteness(*other)) other = &fix;
  }
  if (other == nullptr) return 0;
  const double error_m = DistanceM(coded->place, other->place);
  incident.set_location_error_m(std::round(error_m * 10) / 10);
  // A beacon that is being carried leaves its last fix well behind before it takes the next.
  const bool carried = speed_kn > speeds.usual_kn;
  const absl::Duration lag = coded->repeated ? kUsualFixInterval : kAisFixInterval;
  const double allowed_m = AllowanceM(*coded, *other, rules.conflict_m, speed_kn) +
                           (carried ? RunM(speed_kn, coded->hidden_age + lag) : 0);
  if (error_m <= allowed_m) return 0;
  *facts.add_flags() = MakeFlag(v1::FLAG_POSITION_CONFLICT,
                                fmt::format("The 406 MHz position, {}, is {} from the {} position, "
                                            "{}; uncertainty and drift explain only {}.",
                                            Describe(*coded), FormatDistance(error_m),
                                            other->source == v1::SOURCE_AIS ? "AIS" : "station's",
                                            Describe(*other), FormatDistance(allowed_m)));
  return error_m + std::max(coded->place.uncertainty_m, other->place.uncertainty_m);
}

// `strays` is not empty.
void NoteStrays(ObservationSpan strays, const Fix& best, const Rules& rules, v1::Incident& incident,
                v1::Facts& facts) {
  const std::vector<size_t> bursts = FindBursts(strays, rules);
  Observations reports;
  for (size_t i = 0; i < strays.size(); ++i) {
    if (bursts[i] == i) reports.push_back(strays[i]);
  }
  facts.set_stray_count(reports.size());
  for (const Observation* stray :
       std::span(reports).last(std::min(kMostStraysListed, reports.size())))
    *incident.add_stray_positions() = AnyFixOf(*stray)->ToProto();
  const Fix& latest = *AnyFixOf(*reports.back());
  *incident.mutable_unverified_position() = latest.ToProto();
  *facts.add_flags() = MakeFlag(
      v1::FLAG_IMPOSSIBLE_JUMP,
      fmt::format("One report, of {}, does not fit the track and is {} from the position. It is "
                  "wrong, or it is another transmitter with this identity.",
                  Describe(latest), FormatDistance(DistanceM(best.place, latest.place))));
}

void NoteLostFix(ObservationSpan observations, const Fix& best, v1::Facts& facts) {
  const auto latest =
      std::find_if(observations.rbegin(), observations.rend(), [&](const Observation* s) {
        // A second-generation beacon says whether it has a fix only in bursts that date it.
        const bool would_say = !s->reported || s->dates_its_fix || !s->rotates;
        return s->has_position_field && s->mode != v1::MODE_CANCELLATION && would_say &&
               s->on_ais == (best.source == v1::SOURCE_AIS) &&
               !s->Has(v1::FLAG_SECOND_FIELD_UNUSABLE) && !s->Has(v1::FLAG_OLD_LONG_MESSAGE);
      });
  if (best.source == v1::SOURCE_STATION || latest == observations.rend()) return;
  if ((*latest)->reported && !(*latest)->Has(v1::FLAG_LOST_FIX)) return;
  *facts.add_flags() = MakeFlag(
      v1::FLAG_LOST_FIX,
      fmt::format(
          "The beacon has lost its fix. The position is from {}{}, {} before its latest report.",
          FormatUtc(best.time), best.last_known ? " or earlier" : "",
          FormatSpan((*latest)->heard - best.time)));
}

// The latest that the beacon gave, unless it or the fix has grown old by the last alert.
void SetAltitude(ObservationSpan observations, absl::Time oldest, v1::Incident& incident) {
  const auto latest = std::find_if(observations.rbegin(), observations.rend(),
                                   [](const Observation* s) { return s->has_altitude_field; });
  if (latest == observations.rend()) return;
  const Observation& observation = **latest;
  const Observation::Extras& extras = observation.extras();
  if ((observation.reported ? observation.reported->time : observation.heard) < oldest ||
      observation.Has(v1::FLAG_LOST_FIX))
    return;
  incident.set_altitude(extras.altitude);
  if (extras.altitude_m) incident.set_altitude_m(*extras.altitude_m);
  if (const auto& range = extras.altitude_range) {
    *incident.mutable_altitude_range() = *range;
    incident.set_altitude_m(range->has_max_m() ? (range->min_m() + range->max_m()) / 2
                                               : range->min_m());
  }
}

// A clock that is a little fast makes a fix seem newer than it is. This is the most by which a
// report since `time` was dated after its own arrival. One that was delayed does not show it.
absl::Duration MostAhead(ObservationSpan observations, absl::Time time) {
  absl::Duration most;
  for (const Observation* observation : Between(observations, time, absl::InfiniteFuture()))
    most = std::max(most, -observation->lag());
  return most;
}

}  // namespace

TrackAndStrays SplitOffStrays(ObservationSpan observations, ObservationSpan doubtful) {
  if (doubtful.empty()) return {{observations.begin(), observations.end()}};
  const std::unordered_set<const Observation*> in_doubt(doubtful.begin(), doubtful.end());
  TrackAndStrays split;
  auto& [on_track, strays] = split;
  for (const Observation* s : observations)
    (in_doubt.contains(s) && AnyFixOf(*s) != nullptr ? strays : on_track).push_back(s);
  // The track that they did not fit may be an earlier alert's.
  if (!strays.empty() && std::none_of(on_track.begin(), on_track.end(), [](const Observation* s) {
        return AnyFixOf(*s) != nullptr;
      })) {
    on_track.assign(observations.begin(), observations.end());
    strays.clear();
  }
  return split;
}

void SummariseTrack(ObservationSpan observations, ObservationSpan doubtful, const Rules& rules,
                    v1::Incident& incident, v1::Facts& facts) {
  const auto [on_track, strays] = SplitOffStrays(observations, doubtful);
  const Observations sample = SamplePositions(on_track, rules);
  const Speeds speeds = SpeedsOf(incident.beacon_type(), rules);
  const Fixes fixes = DateFixes(sample, FindBursts(sample, rules), speeds, rules);
  const DatedFix* best = Best(fixes.usable, std::nullopt, speeds, rules);
  if (const std::optional<Fix>& unverified = fixes.unverified) {
    const bool superseded = best != nullptr &&
                            best->place.uncertainty_m <= unverified->place.uncertainty_m &&
                            (best->time > unverified->time || Agree(*best, *unverified));
    if (!superseded) *incident.mutable_unverified_position() = unverified->ToProto();
  }

  // A cancellation may have no position, and says nothing of the age of the last.
  const auto alert =
      std::find_if(on_track.rbegin(), std::prev(on_track.rend()),
                   [](const Observation* s) { return s->mode != v1::MODE_CANCELLATION; });
  const bool in_flight = incident.beacon_type() == v1::BEACON_TYPE_ELT_DT;
  const absl::Time oldest = (*alert)->heard - (in_flight ? kOldInFlight : rules.old_fix_after);
  const bool says_it_is_old = in_flight && (*alert)->reported && (*alert)->reported->last_known;
  const bool old = best != nullptr && (best->time < oldest || says_it_is_old);
  if (!old) SetAltitude(on_track, oldest, incident);
  if (best == nullptr) return;

  *incident.mutable_position() = best->ToProto();
  const DatedFix& first =
      *std::min_element(fixes.usable.begin(), fixes.usable.end(),
                        [](const DatedFix& a, const DatedFix& b) { return a.since < b.since; });
  *facts.mutable_first_position() = first.ToProto();
  NoteLostFix(on_track, *best, facts);
  if (old) {
    *facts.add_flags() = MakeFlag(
        v1::FLAG_OLD_FIX,
        fmt::format(
            "The position was already {}{} old when the beacon last alerted. It is from {}.",
            best->last_known ? "at least " : "", FormatSpan((*alert)->heard - best->time),
            FormatUtc(best->time)));
  }
  if (!strays.empty()) NoteStrays(strays, *best, rules, incident, facts);
  const Motion motion = MeasureMotion(fixes.usable, *best, speeds, rules);
  if (motion.drift) *incident.mutable_drift() = *motion.drift;
  const double conflict_m =
      MeasureError(fixes.usable, speeds, motion.search_speed_kn, rules, incident, facts);
  SetSearchRadius(
      std::max(motion.search_radius_m, conflict_m) +
          RunM(motion.search_speed_kn, MostAhead(sample, best->since - rules.drift_window)),
      motion.search_speed_kn, incident);
}

}  // namespace beaconwatch::engine
