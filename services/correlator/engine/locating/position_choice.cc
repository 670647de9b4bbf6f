#include "services/correlator/engine/locating/position_choice.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "proto/support/timestamps.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/correlator/engine/locating/confirmation.h"
#include "services/correlator/engine/model/proximity.h"

namespace beaconwatch::engine {
namespace {

std::string PlaceAndTime(const v1::Position& position) {
  return FormatDegreesMinutes(PlaceOf(position)) + " at " + FormatUtc(TimeOf(position.time()));
}

}  // namespace

PositionChoice::PositionChoice(const Rules& rules, v1::Incident& incident, v1::Facts& facts)
    : rules_(rules),
      incident_(incident),
      facts_(facts),
      speed_kn_(SpeedsOf(incident.beacon_type(), rules).usual_kn) {
  if (!incident.has_position()) return;
  held_ = incident.position();
  held_->set_uncertainty_m(incident.search_radius_m());
  speed_kn_ = std::max(speed_kn_, incident.search_growth_mps() / kMetresPerSecondPerKnot);
}

void PositionChoice::Flag(v1::Flag code, std::string detail) {
  Unflag(code);
  *facts_.add_flags() = MakeFlag(code, std::move(detail));
}

void PositionChoice::Unflag(v1::Flag code) {
  auto& flags = *facts_.mutable_flags();
  flags.erase(std::remove_if(flags.begin(), flags.end(),
                             [&](const v1::Flagged& flag) { return flag.code() == code; }),
              flags.end());
}

// Either side may be right, so the search must take in both.
void PositionChoice::FlagConflict(const v1::Position& own, const v1::Position& other) {
  const double apart_m = DistanceM(PlaceOf(own), PlaceOf(other));
  Flag(v1::FLAG_POSITION_CONFLICT,
       fmt::format("The {} position, {}, is {} from the {}{} position, {}.",
                   AdjectiveFor(own.source()), PlaceAndTime(own), FormatDistance(apart_m),
                   own.source() == other.source() ? "other " : "", AdjectiveFor(other.source()),
                   PlaceAndTime(other)));
  if (!incident_.has_position()) return;
  incident_.set_search_radius_m(
      std::ceil(std::max(incident_.search_radius_m(),
                         apart_m + std::max(own.uncertainty_m(), other.uncertainty_m()))));
}

bool PositionChoice::IsAmong(const v1::Position& position, const Positions& others) const {
  return std::ranges::any_of(
      others, [&](const v1::Position& other) { return AreCompatible(position, other, speed_kn_); });
}

bool PositionChoice::Agree(const Positions& a, const Positions& b) const {
  return std::ranges::any_of(a, [&](const v1::Position& own) { return IsAmong(own, b); });
}

const v1::Position& PositionChoice::NearestTo(const v1::Position& other,
                                              const Positions& positions) {
  return *std::ranges::min_element(positions, {}, [&](const v1::Position& own) {
    return RoughDistanceM(PlaceOf(own), PlaceOf(other));
  });
}

std::string PositionChoice::Alternatives(const Positions& positions) {
  return absl::StrJoin(positions, " or ", [](std::string* out, const v1::Position& each) {
    *out +=
        fmt::format("{} ({:.0f} %)", FormatDegreesMinutes(PlaceOf(each)), 100 * each.probability());
  });
}

void PositionChoice::SetPosition(v1::Position position) {
  position.clear_probability();
  SetSearchRadius(
      position.uncertainty_m() + (position.last_known() ? RunM(speed_kn_, rules_.lost_fix_age) : 0),
      speed_kn_, incident_);
  *incident_.mutable_position() = std::move(position);
  // These were of the position that it replaces.
  incident_.clear_drift();
  Unflag(v1::FLAG_OLD_FIX);
  Unflag(v1::FLAG_LOST_FIX);
}

void PositionChoice::AddCandidates(std::span<const v1::Position> candidates) {
  incident_.mutable_candidate_positions()->Add(candidates.begin(), candidates.end());
}

void PositionChoice::MeasureError(const Positions& independent) {
  if (!facts_.has_coded_position() || incident_.has_location_error_m()) return;
  const v1::Position& coded = facts_.coded_position();
  incident_.set_location_error_m(
      std::round(DistanceM(PlaceOf(coded), PlaceOf(NearestTo(coded, independent))) * 10) / 10);
}

}  // namespace beaconwatch::engine
