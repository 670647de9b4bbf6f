#include "services/correlator/engine/locating/computed_position.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "decoder/log/homing_report.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/incidents/position_age.h"
#include "services/correlator/engine/locating/confirmation.h"
#include "services/correlator/engine/locating/measurement_sample.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

using Positions = std::vector<v1::Position>;  // Each with its probability, likeliest first.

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

std::string PlaceAndTime(const v1::Position& position) {
  return FormatDegreesMinutes(PlaceOf(position)) + " at " + FormatUtc(TimeOf(position.time()));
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

class Weighing {
 public:
  Weighing(const Rules& rules, v1::IncidentRecord& record)
      : located_(record.located()),
        incident_(*record.mutable_incident()),
        facts_(*record.mutable_facts()),
        speed_kn_(SpeedsOf(incident_.beacon_type(), rules).usual_kn) {
    const absl::Time since = TimeOf(record.previous_alert_through());
    const auto add = [&](const v1::Solved& solved) {
      if (!solved.location().solutions().empty() && TimeOf(solved.last_time()) > since)
        solved_.push_back(&solved);
    };
    add(located_.latest());
    for (const v1::Solved& event : located_.events()) add(event);
    if (incident_.has_position()) {
      // With its radius, which allows for how old it may be.
      reported_ = incident_.position();
      reported_->set_uncertainty_m(incident_.search_radius_m());
      speed_kn_ = std::max(speed_kn_, incident_.search_growth_mps() / kMetresPerSecondPerKnot);
    }
  }

  void Run() {
    if (solved_.empty()) return ExplainFailure();
    const v1::Location& newest = solved_.front()->location();
    if (newest.reason().find("moving") != std::string::npos)
      Flag(v1::FLAG_MOVING, "Of the computed position: " + newest.reason() + '.');
    speed_kn_ = std::max(speed_kn_, 1.25 * newest.solutions(0).speed_kn());
    positions_ = PositionsOf(Lead());
    const bool agrees = !reported_ || Settle({*reported_});
    for (const v1::Solved* other : solved_) Settle(PositionsOf(*other));
    MeasureError();
    const bool by_events = positions_.size() == 1 && IsConfirmedByEvents(positions_[0], located_);
    if (!agrees) return TakeConflict(by_events);
    Take();
    const bool by_fix = positions_.size() == 1 && reported_ &&
                        reported_->source() != v1::SOURCE_STATION &&
                        Match(*reported_, positions_[0]);
    if (by_fix || by_events) {
      Confirm(by_fix);
    } else if (!reported_) {
      NoteEarlierConflict();
    }
  }

 private:
  void Flag(v1::Flag code, std::string detail) {
    Unflag(code);
    *facts_.add_flags() = MakeFlag(code, std::move(detail));
  }
  void Unflag(v1::Flag code) {
    auto& flags = *facts_.mutable_flags();
    flags.erase(std::remove_if(flags.begin(), flags.end(),
                               [&](const v1::Flagged& flag) { return flag.code() == code; }),
                flags.end());
  }

  // One bearing, or the start of a pass, is no news where the beacon has given its position.
  void ExplainFailure() {
    const std::string& reason = located_.latest().location().reason();
    if (!reason.empty() && !reported_ && incident_.bearings_size() != 1)
      Flag(v1::FLAG_NOT_LOCATED, "The measurements give no position: " + reason + '.');
  }

  bool IsAmong(const v1::Position& position, const Positions& others) const {
    return std::ranges::any_of(others, [&](const v1::Position& other) {
      return AreCompatible(position, other, speed_kn_);
    });
  }
  bool Agree(const Positions& a, const Positions& b) const {
    return std::ranges::any_of(a, [&](const v1::Position& own) { return IsAmong(own, b); });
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

  const v1::Position& NearestTo(const v1::Position& other) const {
    return *std::ranges::min_element(positions_, {}, [&](const v1::Position& own) {
      return RoughDistanceM(PlaceOf(own), PlaceOf(other));
    });
  }

  // A position from AIS or from a station comes first.
  void MeasureError() {
    if (!facts_.has_coded_position() || incident_.has_location_error_m()) return;
    const v1::Position& coded = facts_.coded_position();
    incident_.set_location_error_m(
        std::round(DistanceM(PlaceOf(coded), PlaceOf(NearestTo(coded))) * 10) / 10);
  }

  void SetPosition(v1::Position position) {
    position.clear_probability();
    SetSearchRadius(position.uncertainty_m(), speed_kn_, incident_);
    *incident_.mutable_position() = std::move(position);
    // These were of the position that it replaces.
    incident_.clear_drift();
    Unflag(v1::FLAG_OLD_FIX);
    Unflag(v1::FLAG_LOST_FIX);
  }

  void AddCandidates(std::span<const v1::Position> candidates) {
    incident_.mutable_candidate_positions()->Add(candidates.begin(), candidates.end());
  }

  void Take() {
    const v1::Position& likeliest = positions_.front();
    if (reported_) {
      const absl::Time then = std::max(TimeOf(likeliest.time()), TimeOf(reported_->time()));
      if (SearchRadiusM(incident_, then) <=
          likeliest.uncertainty_m() + RunM(speed_kn_, then - TimeOf(likeliest.time())))
        return;
    }
    const bool likely = likeliest.probability() >= kLikelyEnough;
    if (likely) SetPosition(likeliest);
    AddCandidates(std::span(positions_).subspan(likely ? 1 : 0));
    if (positions_.size() == 1) return;
    Flag(v1::FLAG_AMBIGUOUS_POSITION,
         fmt::format(
             "The measurements fit {} places: {}. Another satellite pass, a bearing or the "
             "beacon's own position would settle it.",
             positions_.size(),
             absl::StrJoin(positions_, " or ", [](std::string* out, const v1::Position& each) {
               *out += fmt::format("{} ({:.0f} %)", FormatDegreesMinutes(PlaceOf(each)),
                                   100 * each.probability());
             })));
  }

  // Either side may be right, so the search must take in both.
  void FlagConflict(const char* what, const v1::Position& other) {
    const v1::Position& computed = NearestTo(other);
    const double apart_m = DistanceM(PlaceOf(computed), PlaceOf(other));
    Flag(v1::FLAG_POSITION_CONFLICT,
         fmt::format("The computed position, {}, is {} from the {} position, {}.",
                     PlaceAndTime(computed), FormatDistance(apart_m), what, PlaceAndTime(other)));
    if (!incident_.has_position()) return;
    incident_.set_search_radius_m(
        std::ceil(std::max(incident_.search_radius_m(),
                           apart_m + std::max(computed.uncertainty_m(), other.uncertainty_m()))));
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
    FlagConflict(reported.source() == v1::SOURCE_AIS       ? "AIS"
                 : reported.source() == v1::SOURCE_STATION ? "station's"
                                                           : "406 MHz",
                 reported);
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
    FlagConflict("other computed", earlier.front());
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

  const v1::Located& located_;
  v1::Incident& incident_;
  v1::Facts& facts_;
  double speed_kn_;
  std::vector<const v1::Solved*> solved_;  // Those with solutions, the newest first.
  std::optional<v1::Position> reported_;
  Positions positions_;
};

}  // namespace

void SummariseMeasurements(ObservationSpan observations, const Rules& rules,
                           v1::IncidentRecord& record) {
  const MeasurementSample sample = MeasurementSample::Of(observations, record);
  record.mutable_facts()->set_measurements_digest(sample.Digest());
  if (sample.latest.items.empty()) {
    record.mutable_facts()->clear_coded_position();
    return record.clear_located();
  }
  ListBearings(sample, *record.mutable_incident());
  Weighing(rules, record).Run();
}

}  // namespace beaconwatch::engine
