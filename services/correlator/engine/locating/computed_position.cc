#include "services/correlator/engine/locating/computed_position.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "decoder/log/homing_report.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/incidents/corrections.h"
#include "services/common/incidents/position_age.h"
#include "services/correlator/engine/locating/confirmation.h"
#include "services/correlator/engine/locating/measurement_sample.h"
#include "services/correlator/engine/locating/position_choice.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

// Below this, a solution is shown only as a candidate.
constexpr double kLikelyEnough = 0.95;
// What is left to the side that has been outvoted in a conflict.
constexpr double kOutvoted = 0.05;

Positions PositionsOf(const v1::Solved& solved) {
  Positions positions;
  for (const v1::Solution& solution : solved.location().solutions())
    positions.emplace_back(solution.position()).set_probability(solution.probability());
  return positions;
}

void ListBearings(const MeasurementSample& sample, v1::Incident& incident) {
  for (const MeasurementSet& event : sample.events) {
    if (event.method != v1::Solved::METHOD_BEARINGS) continue;
    for (const auto& [observation, m, burst] : event.items) {
      v1::Bearing& bearing = *incident.add_bearings();
      const auto& homing = observation->extras().homing;
      *bearing.mutable_station() = ToProto(
          {m->station->latitude_deg, std::remainder(m->station->longitude_deg, 360),
           homing && homing->has_receiver_position() ? homing->receiver_position().uncertainty_m()
                                                     : kUsualHomingRangeM},
          v1::SOURCE_RECEIVER, observation->heard);
      bearing.set_bearing_deg(std::fmod(m->bearing_deg->value + 360, 360));
      bearing.set_sigma_deg(m->bearing_deg->sigma);
      bearing.set_receiver(observation->receiver);
    }
  }
}

// What is left of each is as likely as they were together.
v1::Located WithoutRejectedSolutions(const v1::IncidentRecord& record) {
  v1::Located located = record.located();
  if (record.incident().corrections().empty()) return located;
  const auto strike_out = [&](v1::Solved& solved) {
    auto& solutions = *solved.mutable_location()->mutable_solutions();
    solutions.erase(std::remove_if(solutions.begin(), solutions.end(),
                                   [&](const v1::Solution& each) {
                                     return IsRejected(record.incident(), each.position());
                                   }),
                    solutions.end());
    double sum = 0;
    for (const v1::Solution& solution : solutions) sum += solution.probability();
    for (v1::Solution& solution : solutions)
      solution.set_probability(sum > 0 ? solution.probability() / sum : 1.0 / solutions.size());
  };
  strike_out(*located.mutable_latest());
  for (v1::Solved& event : *located.mutable_events()) strike_out(event);
  return located;
}

class Weighing : PositionChoice {
 public:
  Weighing(const Rules& rules, v1::IncidentRecord& record)
      : PositionChoice(rules, *record.mutable_incident(), *record.mutable_facts()),
        located_(WithoutRejectedSolutions(record)) {
    const absl::Time since = TimeOf(record.previous_alert_through());
    const auto add = [&](const v1::Solved& solved) {
      if (!solved.location().solutions().empty() && TimeOf(solved.last_time()) > since)
        solved_.push_back(&solved);
    };
    add(located_.latest());
    for (const v1::Solved& event : located_.events()) add(event);
  }

  void Run() {
    if (solved_.empty()) return ExplainFailure();
    const v1::Location& newest = solved_.front()->location();
    if (newest.moving())
      Flag(v1::FLAG_MOVING, "Of the computed position: " + newest.reason() + '.');
    speed_kn_ = std::max(speed_kn_, 1.25 * newest.solutions(0).speed_kn());
    positions_ = PositionsOf(Lead());
    const bool agrees = !held_ || Settle({*held_});
    for (const v1::Solved* other : solved_) Settle(PositionsOf(*other));
    MeasureError(positions_);
    const bool by_events = positions_.size() == 1 && IsConfirmedByEvents(positions_[0], located_);
    if (!agrees) return TakeConflict(by_events);
    Take();
    const bool by_fix = positions_.size() == 1 && held_ && held_->source() != v1::SOURCE_STATION &&
                        Match(*held_, positions_[0]);
    if (by_fix || by_events) {
      Confirm(by_fix);
    } else if (!held_) {
      NoteEarlierConflict();
    }
  }

 private:
  // One bearing, or the start of a pass, is no news where the beacon has given its position.
  void ExplainFailure() {
    const std::string& reason = located_.latest().location().reason();
    if (!reason.empty() && !held_ && incident_.bearings_size() != 1)
      Flag(v1::FLAG_NOT_LOCATED, "The measurements give no position: " + reason + '.');
  }

  // The start of a pass says less than the whole of the last, unless it contradicts that.
  const v1::Solved& Lead() const {
    const v1::Solved& newest = *solved_.front();
    const auto grown_m = [&](const v1::Solved* solved) {
      if (!Agree(PositionsOf(*solved), PositionsOf(newest))) return HUGE_VAL;
      // The newest has all the measurements of the events that end with it.
      const double margin = solved == &newest ? 0.5 : 1;
      return margin * solved->location().solutions(0).position().uncertainty_m() +
             RunM(speed_kn_, TimeOf(newest.last_time()) - TimeOf(solved->last_time()));
    };
    return **std::ranges::min_element(solved_, {}, grown_m);
  }

  // Leaves only the positions that agree with one of the others. Returns false if none does.
  bool Settle(const Positions& others) {
    if (!Agree(positions_, others)) return false;
    std::erase_if(positions_, [&](const v1::Position& own) { return !IsAmong(own, others); });
    double sum = 0;
    for (const v1::Position& position : positions_) sum += position.probability();
    Scale(1 / sum);
    return true;
  }

  void Scale(double factor) {
    for (v1::Position& position : positions_)
      position.set_probability(std::round(position.probability() * factor * 1e4) / 1e4);
  }

  void Take() {
    const v1::Position& likeliest = positions_.front();
    if (held_) {
      const absl::Time then = std::max(TimeOf(likeliest.time()), TimeOf(held_->time()));
      if (SearchRadiusM(incident_, then) <=
          likeliest.uncertainty_m() + RunM(speed_kn_, then - TimeOf(likeliest.time())))
        return;
    }
    const bool likely = likeliest.probability() >= kLikelyEnough;
    if (likely) SetPosition(likeliest);
    AddCandidates(std::span(positions_).subspan(likely ? 1 : 0));
    if (positions_.size() == 1) return;
    Flag(v1::FLAG_AMBIGUOUS_POSITION,
         fmt::format("The measurements fit {} places: {}. Another satellite pass, a bearing or the "
                     "beacon's own position would settle it.",
                     positions_.size(), Alternatives(positions_)));
  }

  void TakeConflict(bool confirmed) {
    v1::Position reported = incident_.position();
    if (confirmed) {
      SetPosition(positions_.front());
      reported.set_probability(kOutvoted);
      AddCandidates({&reported, 1});
    } else {
      Scale(0.5);
      AddCandidates(positions_);
    }
    FlagConflict(NearestTo(reported, positions_), reported);
  }

  void NoteEarlierConflict() {
    const auto other = std::ranges::find_if(solved_, [&](const v1::Solved* solved) {
      return !Agree(positions_, PositionsOf(*solved));
    });
    if (other == solved_.end()) return;
    Positions earlier = PositionsOf(**other);
    for (v1::Position& candidate : *incident_.mutable_candidate_positions())
      candidate.set_probability(candidate.probability() / 2);
    for (v1::Position& candidate : earlier) candidate.set_probability(candidate.probability() / 2);
    AddCandidates(earlier);
    FlagConflict(NearestTo(earlier.front(), positions_), earlier.front());
  }

  // An aircraft in flight is never where it was.
  void Confirm(bool by_fix) {
    if (incident_.beacon_type() == v1::BEACON_TYPE_ELT_DT ||
        HasFlag(facts_, v1::FLAG_POSITION_CONFLICT))
      return;
    Flag(v1::FLAG_POSITION_CONFIRMED,
         by_fix ? "The beacon's own position and the computed one are within 20 km of each other."
                : "Two independent computed positions are within 20 km of each other.");
  }

  const v1::Located located_;
  std::vector<const v1::Solved*> solved_;  // Those with solutions, the newest first.
  Positions positions_;
};

}  // namespace

void SummariseMeasurements(ObservationSpan observations, const Rules& rules,
                           v1::IncidentRecord& record) {
  const MeasurementSample sample = MeasurementSample::Of(observations, record);
  record.mutable_facts()->set_measurements_digest(sample.Digest());
  if (sample.latest.items.empty()) return record.clear_located();
  ListBearings(sample, *record.mutable_incident());
  Weighing(rules, record).Run();
}

}  // namespace beaconwatch::engine
