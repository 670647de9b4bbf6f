#include "services/correlator/engine/summary/alert_order.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <unordered_set>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/correlator/engine/grouping/homing.h"

namespace beaconwatch::engine {
namespace {

// A control centre's times are true, however late its messages come.
bool IsInDoubt(const Observation& observation, const Rules& rules) {
  return observation.control_centre() == nullptr && observation.arrived != absl::InfinitePast() &&
         absl::AbsDuration(observation.arrived - observation.heard) > rules.clock_tolerance;
}

// The USMCC's manual for rescue centres (2.1.1) asks for three cancellations within 110 s. A beacon
// sends them 10 s apart, so two that different receivers date half of that apart are one.
constexpr size_t kCancellationsNeeded = 3;
constexpr absl::Duration kCancellationWindow = absl::Seconds(110);
constexpr absl::Duration kSeparateCancellation = absl::Seconds(5);
// More than a beacon sends in one sequence.
constexpr size_t kLatestCancellations = 16;

bool IsCancellation(const Observation* observation) {
  return observation->mode == v1::MODE_CANCELLATION;
}

// A burst in its place in the order.
struct Turn {
  absl::Time time;
  const Observation* burst;  // The copy that arrived first. A later one is no news, however late.
  bool second = false;
};

// Whether an alert arrived so long after a burst with a later date that it may have been sent after
// it. One receiver's reports are in order even by a wrong clock, unless that has been set back.
// Where both are old, they are most likely one log, whose lines may come in any order.
bool MayFollow(const Observation& alert, const Observation& other, const Rules& rules) {
  if (other.arrived == absl::InfinitePast() || alert.control_centre() != nullptr) return false;
  const bool one_receiver = alert.receiver == other.receiver;
  absl::Duration margin;
  if (std::min(alert.lag(), other.lag()) > rules.silent_after) {
    margin = one_receiver ? rules.silent_after : rules.clock_tolerance;
  } else if (one_receiver && alert.lag() - other.lag() <= rules.silent_after) {
    margin = rules.clock_tolerance;
  }
  return alert.arrived - other.arrived > margin;
}

// Each burst at its date. An alert that a wrong clock may have put too early has a second turn.
std::vector<Turn> TurnsOf(ObservationSpan observations, const std::vector<size_t>& bursts,
                          const Rules& rules) {
  const Observations first = FirstCopiesToArrive(observations, bursts);
  std::vector<Turn> turns;
  for (size_t i = 0; i < first.size(); ++i) {
    if (bursts[i] == i) turns.push_back({observations[i]->heard, first[i]});
  }
  const size_t dated = turns.size();
  const Observation& last = *first[bursts.back()];
  std::vector<Turn> cancellations;  // Latest first.
  for (size_t i = dated; i-- > 0;) {
    const Turn turn = turns[i];
    const Observation& burst = *turn.burst;
    if (IsCancellation(&burst)) {
      if (cancellations.size() < kLatestCancellations) cancellations.push_back(turn);
    } else if ((IsInDoubt(burst, rules) || IsInDoubt(last, rules)) &&
               MayFollow(burst, last, rules)) {
      turns.push_back({observations.back()->heard + (burst.arrived - last.arrived), &burst, true});
    } else if (const auto before = std::find_if(
                   cancellations.begin(), cancellations.end(),
                   [&](const Turn& other) { return MayFollow(burst, *other.burst, rules); });
               before != cancellations.end()) {
      turns.push_back({before->time + absl::Milliseconds(1), &burst, true});
    }
  }
  if (turns.size() > dated) {
    std::stable_sort(turns.begin(), turns.end(),
                     [](const Turn& a, const Turn& b) { return a.time < b.time; });
  }
  return turns;
}

// The cancellations since the last alert.
class Cancelling {
 public:
  void Add(const Turn& turn, bool counts, const Rules& rules) {
    latest_ = turn.time;
    if (!counts) return;
    if (const ControlCentreReport* report = turn.burst->control_centre()) {
      confirmed_ |= report->alert.cancellation_confirmed();
      return;
    }
    if (!counted_.empty()) {
      const Turn& previous = counted_.back();
      const bool one_receiver = previous.burst->receiver == turn.burst->receiver;
      if (turn.time - previous.time <= (one_receiver ? rules.same_burst : kSeparateCancellation))
        return;
    }
    counted_.push_back(turn);
    confirmed_ |= counted_.size() >= kCancellationsNeeded &&
                  turn.time - (counted_.end() - kCancellationsNeeded)->time <= kCancellationWindow;
  }

  bool begun() const { return latest_.has_value(); }
  bool confirmed() const { return confirmed_; }

  void Flag(v1::Facts& facts) const {
    if (!latest_) return;
    const std::string sent =
        fmt::format("The beacon sent a cancellation at {}", FormatUtc(*latest_));
    *facts.add_flags() =
        confirmed_ ? MakeFlag(v1::FLAG_CANCELLED, sent + ".")
                   : MakeFlag(v1::FLAG_CANCELLATION_UNCONFIRMED,
                              sent +
                                  ", but the alert stands until three separate ones, which are "
                                  "surely its own, are heard within 110 s.");
  }

 private:
  std::optional<absl::Time> latest_;
  std::vector<Turn> counted_;
  bool confirmed_ = false;
};

}  // namespace

void SetAlertOrder(ObservationSpan observations, const std::vector<size_t>& bursts,
                   ObservationSpan doubtful, const Rules& rules, v1::Facts& facts) {
  const std::unordered_set<const Observation*> in_doubt(doubtful.begin(), doubtful.end());
  Cancelling cancelling;
  absl::Time last_alert = absl::InfinitePast();
  absl::Time restart = absl::InfinitePast();
  absl::Time heard_until = absl::InfinitePast();  // By alerts that thinning has left out.
  absl::Time satellite_due = absl::InfinitePast();
  auto next = observations.begin();
  for (const Turn& turn : TurnsOf(observations, bursts, rules)) {
    for (; next != observations.end() && (*next)->heard < turn.time; ++next) {
      if ((*next)->span != nullptr && !IsCancellation(*next))
        heard_until = std::max(heard_until, (*next)->span->until);
    }
    if (IsCancellation(turn.burst)) {
      cancelling.Add(turn, !in_doubt.contains(turn.burst), rules);
      continue;
    }
    if (cancelling.confirmed() ||
        turn.time >
            std::max(std::max(last_alert, heard_until) + rules.silent_after, satellite_due)) {
      restart = turn.time;
    } else if (cancelling.begun()) {
      *facts.mutable_resumed_time() = StampOf(turn.time);
    }
    cancelling = {};
    last_alert = turn.time;
    satellite_due = std::max(satellite_due, turn.burst->SatelliteDue(rules));
  }
  if (satellite_due != absl::InfinitePast())
    *facts.mutable_satellite_due_time() = StampOf(satellite_due);
  if (last_alert != absl::InfinitePast()) {
    *facts.mutable_last_alert_time() = StampOf(last_alert);
    *facts.mutable_restart_time() = StampOf(restart);
  }
  facts.set_cancelled(cancelling.confirmed());
  cancelling.Flag(facts);
}

Observations FirstCopiesToArrive(ObservationSpan observations, const std::vector<size_t>& bursts) {
  Observations first(observations.begin(), observations.end());
  for (size_t i = 0; i < first.size(); ++i) {
    if (observations[i]->arrived < first[bursts[i]]->arrived) first[bursts[i]] = observations[i];
  }
  return first;
}

Observations AlertsOutOfOrder(ObservationSpan observations, const std::vector<size_t>& bursts,
                              const Rules& rules) {
  constexpr size_t kMostTimes = 128;
  std::vector<const Turn*> ends;  // The first and last second turn within each `silent_after`.
  Observations latest_arrivals;   // Before each cancellation.
  const Observation* latest = nullptr;
  const std::vector<Turn> turns = TurnsOf(observations, bursts, rules);
  for (const Turn& turn : turns) {
    if (IsCancellation(turn.burst)) {
      if (latest != nullptr) latest_arrivals.push_back(latest);
    } else if (!turn.second) {
      if (latest == nullptr || turn.burst->arrived >= latest->arrived) latest = turn.burst;
    } else if (!ends.empty() && turn.time - ends[ends.size() - 2]->time <= rules.silent_after) {
      ends.back() = &turn;
    } else {
      ends.insert(ends.end(), {&turn, &turn});
    }
  }
  if (latest != nullptr) latest_arrivals.push_back(latest);
  Observations alerts(latest_arrivals.end() -
                          std::min<ptrdiff_t>(kLatestCancellations, std::ssize(latest_arrivals)),
                      latest_arrivals.end());
  for (const Turn* turn : std::span(ends).last(std::min(2 * kMostTimes, ends.size())))
    alerts.push_back(turn->burst);
  return alerts;
}

absl::Time LastSign(const v1::IncidentRecord& record) {
  return std::max(TimeOf(record.incident().last_heard_time()),
                  TimeOf(record.facts().last_alert_time()));
}

absl::Time SilentFrom(const v1::IncidentRecord& record, const Rules& rules) {
  return std::max(LastSign(record) + rules.silent_after,
                  TimeOf(record.facts().satellite_due_time()));
}

void FlagDoubtfulTime(ObservationSpan observations, const Rules& rules, v1::Facts& facts) {
  const auto is_odd = [&](const Observation* s) { return s->redated || IsInDoubt(*s, rules); };
  if (std::none_of(observations.begin(), observations.end(), is_odd)) return;
  std::map<std::string_view, const Observation*> latest;
  for (const Observation* observation : observations) {
    if (observation->control_centre() != nullptr) continue;
    const Observation*& known = latest[observation->receiver];
    if (known == nullptr || observation->arrived >= known->arrived) known = observation;
  }
  const bool contradicted = TimeOf(facts.last_alert_time()) > observations.back()->heard ||
                            std::any_of(latest.begin(), latest.end(), [&](const auto& of) {
                              return !IsInDoubt(*of.second, rules);
                            });
  for (const auto& [receiver, observation] : latest) {
    if (!is_odd(observation) || !contradicted) continue;
    const absl::Duration lag = observation->arrived - observation->heard;
    *facts.add_flags() = MakeFlag(
        v1::FLAG_DOUBTFUL_TIME,
        fmt::format("Receiver {}'s latest report arrived at {}, {}.", receiver,
                    FormatUtc(observation->arrived),
                    lag > rules.clock_tolerance
                        ? FormatSpan(lag) + " after its date: it was delayed, or the clock is slow"
                        : "before its date: the clock is fast"));
    return;
  }
}

bool HasNewAlert(ObservationSpan observations, const Rules& rules) {
  Observations own(observations.begin(), observations.end());
  // A homing signal may be another's, and reopens only an incident that has nothing else.
  if (const Observations homing = TakeHoming(own); own.empty()) own = homing;
  const std::vector<size_t> bursts = FindBursts(own, rules);
  std::vector<bool> known(own.size());
  absl::Time known_until = absl::InfinitePast();
  for (size_t i = 0; i < own.size(); ++i) {
    if (own[i]->incident == 0) continue;
    known[bursts[i]] = true;
    known_until = own[i]->heard;
  }
  for (size_t i = 0; i < own.size(); ++i) {
    if (own[i]->control_centre() != nullptr && own[i]->heard <= known_until) continue;
    // One from a fast clock has only its arrival for a date, which does not show it to be a copy.
    const bool is_new = own[i]->redated ? own[i]->incident == 0 : !known[bursts[i]];
    if (is_new && !IsCancellation(own[i])) return true;
  }
  return false;
}

Observations SinceClosing(ObservationSpan observations, const std::vector<size_t>& bursts,
                          const v1::IncidentRecord& record) {
  Observations since;
  if (record.has_previous_alert_through()) {
    const absl::Time through = TimeOf(record.previous_alert_through());
    const absl::Time closed = TimeOf(record.previous_closing_time());
    std::vector<bool> earlier(observations.size());
    for (size_t i = 0; i < observations.size(); ++i) {
      if (observations[i]->heard <= through && observations[i]->arrived <= closed)
        earlier[bursts[i]] = true;
    }
    for (size_t i = 0; i < observations.size(); ++i) {
      if (!earlier[bursts[i]]) since.push_back(observations[i]);
    }
  }
  // What reopened it may have proved to be another transmitter's.
  if (since.empty()) since.assign(observations.begin(), observations.end());
  return since;
}

}  // namespace beaconwatch::engine
