#include "services/correlation/track.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/wording.h"
#include "services/correlation/nearness.h"

namespace beaconwatch::correlation {
namespace {

using Fixes = std::vector<const Fix*>;

// An ELT(DT) is in flight. Any other beacon is taken to be adrift.
struct Speeds {
  double usual_kn;
  double most_kn;
};

bool Agree(const Fix& a, const Fix& b) {
  return IsWithin(a.place, b.place, std::min(a.place.uncertainty_m, b.place.uncertainty_m));
}

bool CouldReach(const Fix& a, const Fix& b, double speed_kn, const Rules& rules) {
  return IsWithin(a.place, b.place, AllowanceM(a, b, rules.conflict_m, speed_kn));
}

// Sorts an activation's positions into those that can be used and those that cannot.
class FixSorter {
 public:
  FixSorter(SightingSpan sightings, const std::vector<size_t>& bursts, const Speeds& speeds,
            const Rules& rules) {
    Sightings confirmed;
    Sightings dated;
    for (const Sighting* s : sightings) {
      if (!s->on_ais && s->reported && !s->Has(v1::FLAG_UNCONFIRMED_DECODE)) confirmed.push_back(s);
      if (s->reported && s->dates_its_fix) dated.push_back(s);
    }
    for (size_t i = 0; i < sightings.size(); ++i) {
      const Sighting& sighting = *sightings[i];
      if (const auto& station = sighting.extras().station) usable_.push_back(&*station);
      if (sighting.reported && !RepeatsDatedFix(sighting, dated)) {
        // A full-power repair can keep the Hex ID and yet change the position.
        const Sighting* witness = sighting.Has(v1::FLAG_UNCONFIRMED_DECODE)
                                      ? NearestInTime(confirmed, sighting.heard)
                                      : nullptr;
        if (witness != nullptr &&
            !CouldReach(*witness->reported, *sighting.reported, speeds.usual_kn, rules)) {
          AddDoubtful(*sighting.reported, bursts[i]);
        } else {
          AddReported(*sighting.reported);
        }
      }
      if (const auto& unverified = sighting.extras().unverified)
        AddDoubtful(*unverified, bursts[i]);
    }
    std::stable_sort(usable_.begin(), usable_.end(),
                     [](const Fix* a, const Fix* b) { return a->time < b->time; });
  }

  // In order of time.
  const Fixes& usable() const { return usable_; }
  // The latest that nothing has confirmed, or null.
  const Fix* unverified() const { return unverified_; }

 private:
  // A second-generation beacon may say the age of its fix only in every other burst.
  static bool RepeatsDatedFix(const Sighting& sighting, SightingSpan dated) {
    const Sighting* nearest =
        sighting.on_ais || sighting.dates_its_fix ? nullptr : NearestInTime(dated, sighting.heard);
    return nearest != nullptr && nearest->reported->place == sighting.reported->place;
  }

  // A lost fix repeats the last position, which is as old as when it was first given.
  void AddReported(const Fix& fix) {
    if (fix.source == v1::SOURCE_AIS) {
      if (fix.last_known && last_on_ais_ != nullptr && Agree(*last_on_ais_, fix)) return;
      last_on_ais_ = &fix;
    }
    usable_.push_back(&fix);
  }

  void AddDoubtful(const Fix& fix, size_t burst) {
    constexpr size_t kRecent = 16;
    const auto recent_end =
        doubtful_.rbegin() + std::min<ptrdiff_t>(kRecent, std::ssize(doubtful_));
    const bool confirmed = std::any_of(doubtful_.rbegin(), recent_end, [&](const auto& earlier) {
      return earlier.second != burst && Agree(*earlier.first, fix);
    });
    if (confirmed) usable_.push_back(&fix);
    unverified_ = confirmed ? nullptr : &fix;
    doubtful_.emplace_back(&fix, burst);
  }

  Fixes usable_;
  std::vector<std::pair<const Fix*, size_t>> doubtful_;
  const Fix* unverified_ = nullptr;
  const Fix* last_on_ais_ = nullptr;
};

// The fix whose uncertainty, grown by drift since it was taken, is least. One that has aged and
// that the newest contradicts is out, however fine it was: the beacon has moved.
const Fix* Best(const Fixes& fixes, const Speeds& speeds, const Rules& rules) {
  const Fix* best = nullptr;
  double best_m = 0;
  for (auto next = fixes.rbegin(); next != fixes.rend(); ++next) {
    const Fix& fix = **next;
    const Fix& newest = *fixes.back();
    const absl::Duration age = newest.time - fix.time;
    const double per_second = speeds.usual_kn * kMetresPerSecondPerKnot;
    if (best != nullptr && per_second * absl::ToDoubleSeconds(age) >= best_m) break;
    const double grown_m =
        fix.place.uncertainty_m +
        per_second * absl::ToDoubleSeconds(fix.last_known ? age + rules.lost_fix_age : age);
    if (best != nullptr && grown_m >= best_m) continue;
    if (age > rules.silent_after && !newest.last_known &&
        !CouldReach(fix, newest, speeds.usual_kn, rules))
      continue;
    best = &fix;
    best_m = grown_m;
  }
  return best;
}

Fixes From(const Fixes& fixes, v1::Source source) {
  Fixes chosen;
  std::copy_if(fixes.begin(), fixes.end(), std::back_inserter(chosen),
               [&](const Fix* fix) { return fix->source == source && !fix->last_known; });
  return chosen;
}

std::string Describe(const Fix& fix) {
  return FormatDegreesMinutes(fix.place) + " at " + FormatUtc(fix.time);
}

void MeasureError(const Fixes& fixes, const Speeds& speeds, const Rules& rules,
                  v1::Incident& incident, v1::Facts& facts) {
  const Fix* coded = Best(From(fixes, v1::SOURCE_406_MHZ), speeds, rules);
  if (coded == nullptr) return;
  const Fix* other = nullptr;
  const auto remoteness = [&](const Fix* fix) {
    return std::pair(absl::AbsDuration(fix->time - coded->time), fix->place.uncertainty_m);
  };
  for (const Fix* fix : fixes) {
    if (fix->source == v1::SOURCE_406_MHZ || fix->last_known) continue;
    if (other == nullptr || remoteness(fix) < remoteness(other)) other = fix;
  }
  if (other == nullptr) return;
  const double error_m = DistanceM(coded->place, other->place);
  incident.set_location_error_m(std::round(error_m * 10) / 10);
  const double allowed_m = AllowanceM(*coded, *other, rules.conflict_m, speeds.usual_kn);
  if (error_m <= allowed_m) return;
  *facts.add_flags() = MakeFlag(v1::FLAG_POSITION_CONFLICT,
                                fmt::format("The 406 MHz position, {}, is {} from the {} position, "
                                            "{}; uncertainty and drift explain only {}.",
                                            Describe(*coded), FormatDistance(error_m),
                                            other->source == v1::SOURCE_AIS ? "AIS" : "station's",
                                            Describe(*other), FormatDistance(allowed_m)));
}

// Flags the latest, and returns when it was.
absl::Time FindJump(const Fixes& fixes, const Speeds& speeds, const Rules& rules,
                    v1::Facts& facts) {
  std::array<const Fix*, v1::Source_ARRAYSIZE> later{};
  for (auto next = fixes.rbegin(); next != fixes.rend(); ++next) {
    const Fix& from = **next;
    if (from.last_known) continue;
    const Fix* to = std::exchange(later[from.source], &from);
    if (to == nullptr || CouldReach(from, *to, speeds.most_kn, rules)) continue;
    *facts.add_flags() =
        MakeFlag(v1::FLAG_IMPOSSIBLE_JUMP,
                 fmt::format("The position moved {} in {}, from {} to {}: one is wrong, or two "
                             "transmitters share an identity.",
                             FormatDistance(DistanceM(from.place, to->place)),
                             FormatSpan(to->time - from.time), Describe(from), Describe(*to)));
    return to->time;
  }
  return absl::InfinitePast();
}

// From the oldest recent fix of the same source, if it has moved by more than both uncertainties.
void MeasureDrift(const Fixes& fixes, const Fix& best, absl::Time since, v1::Incident& incident) {
  for (const Fix* from : fixes) {
    if (from->time < since || from->source != best.source || from->last_known) continue;
    if (from->time >= best.time) return;
    if (IsWithin(from->place, best.place, from->place.uncertainty_m + best.place.uncertainty_m)) {
      if (from->place.uncertainty_m <= 2 * best.place.uncertainty_m) return;
      continue;  // Too coarse to tell; a later one may.
    }
    if (from->place.uncertainty_m > 20 * best.place.uncertainty_m) continue;
    const Leg astern = LegBetween(best.place, from->place);
    const double speed_kn =
        astern.distance_m / absl::ToDoubleSeconds(best.time - from->time) / kMetresPerSecondPerKnot;
    incident.mutable_drift()->set_speed_kn(std::round(speed_kn * 10) / 10);
    incident.mutable_drift()->set_course_deg(std::fmod(std::round(astern.bearing_deg) + 180, 360));
    return;
  }
}

void NoteLostFix(SightingSpan sightings, const Fix& best, v1::Facts& facts) {
  const auto latest = std::find_if(sightings.rbegin(), sightings.rend(), [&](const Sighting* s) {
    return s->has_position_field && s->mode != v1::MODE_CANCELLATION &&
           s->on_ais == (best.source == v1::SOURCE_AIS) &&
           !s->Has(v1::FLAG_SECOND_FIELD_UNUSABLE) && !s->Has(v1::FLAG_OLD_LONG_MESSAGE);
  });
  if (best.source == v1::SOURCE_STATION || latest == sightings.rend()) return;
  if ((*latest)->reported && !(*latest)->reported->last_known) return;
  *facts.add_flags() = MakeFlag(
      v1::FLAG_LOST_FIX,
      fmt::format(
          "The beacon has lost its fix. The position is from {}{}, {} before its latest report.",
          FormatUtc(best.time), best.last_known ? " or earlier" : "",
          FormatSpan((*latest)->heard - best.time)));
}

}  // namespace

void SummariseTrack(SightingSpan sightings, const std::vector<size_t>& bursts, const Rules& rules,
                    v1::Incident& incident, v1::Facts& facts) {
  const Speeds speeds = incident.beacon_type() == v1::BEACON_TYPE_ELT_DT
                            ? Speeds{rules.aircraft_speed_kn, 2 * rules.aircraft_speed_kn}
                            : Speeds{rules.drift_speed_kn, rules.jump_speed_kn};
  const FixSorter sorted(sightings, bursts, speeds, rules);
  const Fixes& fixes = sorted.usable();
  const Fix* best = Best(fixes, speeds, rules);
  if (const Fix* unverified = sorted.unverified()) {
    const bool superseded = best != nullptr &&
                            best->place.uncertainty_m <= unverified->place.uncertainty_m &&
                            (best->time > unverified->time || Agree(*best, *unverified));
    if (!superseded) *incident.mutable_unverified_position() = unverified->ToProto();
  }
  if (best == nullptr) return;
  *incident.mutable_position() = best->ToProto();
  *facts.mutable_first_position() = fixes.front()->ToProto();
  NoteLostFix(sightings, *best, facts);
  MeasureError(fixes, speeds, rules, incident, facts);
  const absl::Time jumped = FindJump(fixes, speeds, rules, facts);
  if (!best->last_known)
    MeasureDrift(fixes, *best, std::max(jumped, best->time - rules.drift_window), incident);
}

}  // namespace beaconwatch::correlation
