#include "services/correlation/chronology.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/wording.h"

namespace beaconwatch::correlation {
namespace {

bool IsInDoubt(const Sighting& sighting, const Rules& rules) {
  return sighting.arrived != absl::InfinitePast() &&
         absl::AbsDuration(sighting.arrived - sighting.heard) > rules.clock_tolerance;
}

// The alerts that arrived after the burst with the latest date, and that a wrong clock may have put
// before it: when each would have been by that burst's clock, in order.
std::vector<absl::Time> AlertsOutOfTurn(SightingSpan sightings, const std::vector<size_t>& bursts,
                                        const Rules& rules) {
  std::vector<absl::Time> times;
  const auto in_doubt = [&](const Sighting* s) { return IsInDoubt(*s, rules); };
  if (std::none_of(sightings.begin(), sightings.end(), in_doubt)) return times;
  // Of each burst, the copy that arrived first. A later one is no news, however late.
  Sightings first(sightings.begin(), sightings.end());
  for (size_t i = 0; i < first.size(); ++i) {
    if (sightings[i]->arrived < first[bursts[i]]->arrived) first[bursts[i]] = sightings[i];
  }
  const Sighting& last = *first[bursts.back()];
  for (size_t i = 0; i < first.size(); ++i) {
    if (bursts[i] != i || first[i]->mode == v1::MODE_CANCELLATION) continue;
    if (!in_doubt(first[i]) && !in_doubt(&last)) continue;
    // Where both are old, they are most likely one log, whose lines may come in any order. From
    // one receiver they are in order even by a wrong clock, unless that has been set back too.
    const absl::Duration margin = !in_doubt(first[i]) || !in_doubt(&last) ? absl::ZeroDuration()
                                  : first[i]->receiver == last.receiver   ? rules.silent_after
                                                                          : rules.clock_tolerance;
    const absl::Duration since = first[i]->arrived - last.arrived;
    if (since > margin) times.push_back(sightings.back()->heard + since);
  }
  std::sort(times.begin(), times.end());
  return times;
}

}  // namespace

const Sighting* SetChronology(SightingSpan sightings, const std::vector<size_t>& bursts,
                              const Rules& rules, v1::Facts& facts) {
  const Sighting* cancellation = nullptr;
  absl::Time last_alert = absl::InfinitePast();
  absl::Time restart = absl::InfinitePast();
  const auto alert_at = [&](absl::Time time) {
    if (cancellation != nullptr || time - last_alert > rules.silent_after) restart = time;
    cancellation = nullptr;
    last_alert = time;
  };
  for (size_t i = 0; i < sightings.size(); ++i) {
    if (bursts[i] != i) continue;
    if (sightings[i]->mode == v1::MODE_CANCELLATION) {
      cancellation = sightings[i];
    } else {
      alert_at(sightings[i]->heard);
    }
  }
  for (const absl::Time time : AlertsOutOfTurn(sightings, bursts, rules)) alert_at(time);
  if (last_alert != absl::InfinitePast()) {
    *facts.mutable_last_alert_time() = StampOf(last_alert);
    *facts.mutable_restart_time() = StampOf(restart);
  }
  facts.set_cancelled(cancellation != nullptr);
  return cancellation;
}

absl::Time LastSign(const v1::IncidentRecord& record) {
  return std::max(TimeOf(record.incident().last_heard_time()),
                  TimeOf(record.facts().last_alert_time()));
}

void FlagDoubtfulTime(SightingSpan sightings, const Rules& rules, v1::Facts& facts) {
  const auto is_odd = [&](const Sighting* s) { return s->redated || IsInDoubt(*s, rules); };
  if (std::none_of(sightings.begin(), sightings.end(), is_odd)) return;
  std::map<std::string_view, const Sighting*> latest;
  for (const Sighting* sighting : sightings) {
    const Sighting*& known = latest[sighting->receiver];
    if (known == nullptr || sighting->arrived >= known->arrived) known = sighting;
  }
  const bool contradicted = TimeOf(facts.last_alert_time()) > sightings.back()->heard ||
                            std::any_of(latest.begin(), latest.end(), [&](const auto& of) {
                              return !IsInDoubt(*of.second, rules);
                            });
  for (const auto& [receiver, sighting] : latest) {
    if (!is_odd(sighting) || !contradicted) continue;
    const absl::Duration lag = sighting->arrived - sighting->heard;
    *facts.add_flags() = MakeFlag(
        v1::FLAG_DOUBTFUL_TIME,
        fmt::format("Receiver {}'s latest report arrived at {}, {}.", receiver,
                    FormatUtc(sighting->arrived),
                    lag > rules.clock_tolerance
                        ? FormatSpan(lag) + " after its date: it was delayed, or the clock is slow"
                        : "before its date: the clock is fast"));
    return;
  }
}

// The closing's own time counts too, as the dates that it was made on may have been ahead.
bool MayBeHeardSinceClosing(SightingSpan sightings, const Rules& rules,
                            const v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  return std::any_of(sightings.begin(), sightings.end(), [&](const Sighting* s) {
    if (s->incident != 0 || s->mode == v1::MODE_CANCELLATION) return false;
    const absl::Duration outside = std::max(TimeOf(incident.first_heard_time()) - s->heard,
                                            s->heard - TimeOf(incident.last_heard_time()));
    return s->heard > TimeOf(incident.closed().time()) ||
           (IsInDoubt(*s, rules) && outside > rules.same_burst);
  });
}

}  // namespace beaconwatch::correlation
