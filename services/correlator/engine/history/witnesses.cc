#include "services/correlator/engine/history/witnesses.h"

#include <algorithm>
#include <unordered_map>

#include "proto/support/timestamps.h"
#include "services/correlator/engine/grouping/homing.h"
#include "services/correlator/engine/grouping/modes.h"
#include "services/correlator/engine/locating/measurement_sample.h"
#include "services/correlator/engine/summary/alert_order.h"
#include "services/correlator/engine/summary/beacon_status.h"
#include "services/correlator/engine/summary/faults.h"
#include "services/correlator/engine/summary/position_sample.h"
#include "services/correlator/engine/summary/track.h"
#include "services/correlator/engine/summary/vessel_texts.h"

namespace beaconwatch::engine {
namespace {

// Longer than the neighbourhood, so that a report that is a little late needs nothing read back.
constexpr absl::Duration kRecentWindow = absl::Minutes(3);
constexpr size_t kMostInWindow = 4 * kMostNeighbours;
// So many receivers that are behind the others have a window of their own.
constexpr size_t kMostLaggingReceivers = 4;
constexpr absl::Duration kAheadOfLagging = absl::Minutes(10);

// Of these, the latest so many are kept. A copy from each receiver counts.
constexpr size_t kKeptStrays = 100;
constexpr size_t kKeptCancellations = 64;
constexpr size_t kKeptControlCentreAlerts = 200;
constexpr size_t kKeptKinds = 128;
constexpr size_t kKeptSilences = 8;
constexpr size_t kKeptPausesOfStream = 4;

std::map<Stream, std::vector<size_t>> StreamsOf(const Activation& activation, const Rules& rules) {
  const Observations& all = activation.observations;
  const Observations strays = SplitOffStrays(all, activation.doubtful).strays;
  std::map<Stream, std::vector<size_t>> streams;
  auto stray = strays.begin();
  for (size_t i = 0; i < all.size(); ++i) {
    if (stray != strays.end() && *stray == all[i]) {
      ++stray;
    } else {
      streams[Stream::Of(*all[i], rules)].push_back(i);
    }
  }
  return streams;
}

// Adds the start of the latest pauses, and of every one that ends an incident of the mode.
void AddPauses(ObservationSpan observations, v1::Mode mode, size_t count, const Rules& rules,
               std::vector<absl::Time>& times) {
  const absl::Duration gap = GapFor(mode, rules);
  const std::vector<ObservationSpan> runs =
      SplitAtGaps(observations, std::min(gap, rules.silent_after));
  for (size_t i = 1; i < runs.size(); ++i) {
    const absl::Time stopped = runs[i - 1].back()->heard;
    const absl::Time started = runs[i].front()->heard;
    if (i + count >= runs.size() || (mode == v1::MODE_DISTRESS && started - stopped > gap))
      times.insert(times.end(), {stopped, started});
  }
}

// Which fields a serialised status has.
uint32_t FieldsIn(const std::string& status) {
  v1::BeaconStatus parsed;
  if (status.empty() || !parsed.ParseFromString(status)) return 0;
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  v1::BeaconStatus::GetReflection()->ListFields(parsed, &fields);
  uint32_t bits = 0;
  for (const auto* field : fields) bits |= uint32_t{1} << field->index();
  return bits;
}

class Selector {
 public:
  Selector(const Activation& activation, const v1::IncidentRecord& record, const Rules& rules)
      : activation_(activation),
        record_(record),
        rules_(rules),
        all_(activation.observations),
        own_(all_),
        selection_{std::vector(all_.size(), Selection::kLeftOut), StreamsOf(activation, rules)} {
    for (size_t i = 0; i < all_.size(); ++i) places_[all_[i]] = i;
    if (Observations homing = TakeHoming(own_); own_.empty()) own_ = std::move(homing);
    bursts_ = FindBursts(own_, rules);
    present_ = SinceClosing(own_, bursts_, record);
  }

  Selection Select(std::vector<absl::Time> times) && {
    times_ = std::move(times);
    KeepRecent();
    KeepFirstAndLastOfEachKind(all_);
    if (present_.size() < own_.size()) KeepFirstAndLastOfEachKind(present_);
    KeepLatestOfEachReceiver();
    KeepOpeners();
    KeepPositions();
    KeepMeasurements();
    KeepControlCentreAlerts();
    KeepOrderOfAlerts();
    KeepSelfTests();
    Keep(UnprotectedCopies(present_));
    if (record_.facts().has_overboard_time())
      times_.push_back(TimeOf(record_.facts().overboard_time()));
    KeepNeighbours();
    KeepFirstCopies();
    return std::move(selection_);
  }

 private:
  void Keep(size_t place, Selection::Fate fate = Selection::kWitness) {
    selection_.fates[place] = std::max(selection_.fates[place], fate);
  }
  void Keep(const Observation* observation) { Keep(places_.at(observation)); }
  void Keep(ObservationSpan observations, Selection::Fate fate = Selection::kWitness) {
    for (const Observation* observation : observations) Keep(places_.at(observation), fate);
  }
  static ObservationSpan Last(size_t count, ObservationSpan observations) {
    return observations.last(std::min(count, observations.size()));
  }

  void KeepWindow(ObservationSpan window) {
    if (window.empty()) return;
    Keep(window, Selection::kRecent);
    times_.insert(times_.end(), {window.front()->heard, window.back()->heard});
  }

  void KeepRecent() {
    const absl::Time newest = all_.back()->heard;
    KeepWindow(Last(kMostJudged, own_));
    KeepWindow(Last(kMostInWindow, Between(all_, newest - kRecentWindow, newest)));
  }

  // For the rules that ask whether any message is so, or for the first or latest that is.
  void KeepFirstAndLastOfEachKind(ObservationSpan observations) {
    using Kind = std::tuple<Stream, uint32_t, uint32_t, v1::BeaconType, std::array<bool, 7>,
                            std::string_view, std::string>;
    std::map<Kind, std::pair<size_t, size_t>> ends;
    std::unordered_map<std::string_view, uint32_t> fields;
    for (const Observation* s : observations) {
      const auto [known, is_new] = fields.try_emplace(s->status);
      if (is_new) known->second = FieldsIn(s->status);
      const Kind kind = {
          Stream::Of(*s, rules_),
          s->flags,
          known->second,
          s->type,
          {s->has_position_field, s->dates_its_fix, s->rotates, s->has_altitude_field,
           s->reported.has_value(), s->redated, s->extras().aircraft_operator.empty()},
          s->hex_id,
          GistOf(s->extras().text)};
      const size_t place = places_.at(s);
      ends.try_emplace(kind, place, place).first->second.second = place;
    }
    std::vector<std::pair<size_t, size_t>> last_and_first;
    last_and_first.reserve(ends.size());
    for (const auto& [kind, places] : ends)
      last_and_first.emplace_back(places.second, places.first);
    std::sort(last_and_first.rbegin(), last_and_first.rend());
    last_and_first.resize(std::min(kKeptKinds, last_and_first.size()));
    for (const auto& [last, first] : last_and_first) {
      Keep(first);
      Keep(last);
    }
  }

  // One whose clock is slow, or that is sending a backlog, will go on from where it has got to.
  void KeepLatestOfEachReceiver() {
    std::map<std::string_view, const Observation*> last_to_arrive;
    absl::Time now = absl::InfinitePast();
    for (const Observation* observation : own_) {
      const Observation*& known = last_to_arrive[observation->receiver];
      if (known == nullptr || observation->arrived >= known->arrived) known = observation;
      now = std::max(now, observation->arrived);
    }
    size_t lagging = 0;
    for (const auto& [receiver, observation] : last_to_arrive) {
      Keep(observation);
      const absl::Time heard = observation->heard;
      if (now == absl::InfinitePast() || now - observation->arrived > kRecentWindow ||
          own_.back()->heard - heard <= kRecentWindow || ++lagging > kMostLaggingReceivers)
        continue;
      KeepWindow(Last(kMostInWindow / 2, Between(all_, heard - kRecentWindow, heard)));
      const ObservationSpan ahead = Between(all_, heard, heard + kAheadOfLagging);
      KeepWindow(ahead.first(std::min(kMostInWindow, ahead.size())));
    }
  }

  // If the incident is parted, these say which part keeps its id.
  void KeepOpeners() {
    Keep(*std::min_element(own_.begin(), own_.end(), [](const auto* a, const auto* b) {
      return std::pair(a->hex_id.empty(), a->id) < std::pair(b->hex_id.empty(), b->id);
    }));
  }

  void KeepPositions() {
    Keep(SamplePositions(SplitOffStrays(present_, activation_.doubtful).on_track, rules_));
    const Observations strays = SplitOffStrays(all_, activation_.doubtful).strays;
    for (const Observation* stray : Last(kKeptStrays, strays)) {
      Keep(stray);
      times_.push_back(stray->heard);
    }
  }

  void KeepMeasurements() {
    MeasurementSample sample = MeasurementSample::Of(all_, record_);
    sample.events.push_back(std::move(sample.latest));
    for (const MeasurementSet& set : sample.events) {
      for (const MeasurementSet::Item& item : set.items) Keep(item.observation);
    }
  }

  // The first says when it was first detected, and each excuses the pause after it.
  void KeepControlCentreAlerts() {
    Observations alerts;
    std::ranges::copy_if(all_, std::back_inserter(alerts),
                         std::mem_fn(&Observation::control_centre));
    if (!alerts.empty()) Keep(alerts.front());
    Keep(Last(kKeptControlCentreAlerts, alerts));
  }

  void KeepOrderOfAlerts() {
    Observations alerts;
    Observations cancellations;
    for (const Observation* observation : own_)
      (observation->mode == v1::MODE_CANCELLATION ? cancellations : alerts).push_back(observation);
    AddPauses(alerts, activation_.mode, kKeptSilences, rules_, times_);
    for (const Observation* cancellation : Last(kKeptCancellations, cancellations)) {
      Keep(cancellation);
      times_.push_back(cancellation->heard);
    }
    Keep(AlertsOutOfOrder(own_, bursts_, rules_));
  }

  void KeepSelfTests() {
    if (activation_.mode != v1::MODE_DISTRESS) return;
    for (const bool on_ais : {false, true}) {
      Observations tests;
      std::copy_if(own_.begin(), own_.end(), std::back_inserter(tests), [&](const Observation* s) {
        return s->mode == v1::MODE_SELF_TEST && s->on_ais == on_ais;
      });
      for (const ObservationSpan run : SplitAtGaps(tests, rules_.test_gap)) {
        Keep(SelfTestsAtTheDistressRate(run));
        times_.insert(times_.end(), {run.front()->heard, run.back()->heard});
      }
    }
  }

  // Then nothing is left out of any stream at these times.
  void KeepNeighbours() {
    for (const auto& [stream, places] : selection_.streams) {
      const auto keep_both_sides = [&, &places = places](auto later) {
        if (later != places.begin()) Keep(*std::prev(later));
        if (later != places.end()) Keep(*later);
      };
      keep_both_sides(places.begin());
      keep_both_sides(places.end());
      for (const absl::Time time : times_) {
        keep_both_sides(std::partition_point(places.begin(), places.end(),
                                             [&](size_t i) { return all_[i]->heard < time; }));
        keep_both_sides(std::partition_point(places.begin(), places.end(),
                                             [&](size_t i) { return all_[i]->heard <= time; }));
      }
    }
  }

  // Without the copy that arrived first, a late one would look like a burst that was sent late.
  void KeepFirstCopies() {
    const Observations first = FirstCopiesToArrive(own_, bursts_);
    for (size_t i = 0; i < own_.size(); ++i) {
      const Observation* prompt = first[bursts_[i]];
      if (selection_.fates[places_.at(own_[i])] != Selection::kLeftOut &&
          own_[i]->arrived > prompt->arrived + rules_.same_burst)
        Keep(prompt);
    }
  }

  const Activation& activation_;
  const v1::IncidentRecord& record_;
  const Rules& rules_;
  const Observations& all_;
  Observations own_;  // Without homing reports, unless it has nothing else.
  std::vector<size_t> bursts_;
  Observations present_;
  std::unordered_map<const Observation*, size_t> places_;
  std::vector<absl::Time> times_;
  Selection selection_;
};

}  // namespace

std::vector<absl::Time> StartsAndStops(const Activation& activation, const Rules& rules) {
  std::vector<absl::Time> times;
  for (const auto& [stream, places] : StreamsOf(activation, rules)) {
    Observations observations;
    for (const size_t place : places) observations.push_back(activation.observations[place]);
    times.insert(times.end(), {observations.front()->heard, observations.back()->heard});
    AddPauses(observations, activation.mode, kKeptPausesOfStream, rules, times);
  }
  return times;
}

Selection SelectWitnesses(const Activation& activation, const v1::IncidentRecord& record,
                          std::vector<absl::Time> times, const Rules& rules) {
  return Selector(activation, record, rules).Select(std::move(times));
}

}  // namespace beaconwatch::engine
