#include "services/common/incidents/corrections.h"

#include <fmt/core.h>

#include <algorithm>

#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"

namespace beaconwatch {
namespace {

constexpr int kMostCorrections = 50;
// A receiver that is stuck on a wrong fix scatters about it by this much.
constexpr double kSameFixM = 150;

template <typename List, typename Predicate>
void EraseFrom(List& list, Predicate predicate) {
  list.erase(std::remove_if(list.begin(), list.end(), predicate), list.end());
}

std::string Described(const v1::Correction& correction) {
  if (correction.has_related_id()) return "related it to incident " + correction.related_id();
  if (correction.has_unrelated_id())
    return "said that it is not related to incident " + correction.unrelated_id();
  if (correction.has_rejected_position()) {
    return fmt::format("rejected the {} position {}",
                       AdjectiveFor(correction.rejected_position().source()),
                       FormatDegreesMinutes(PlaceOf(correction.rejected_position())));
  }
  const v1::Position& entered = correction.entered_position();
  return fmt::format("entered the position {}, within {} at {}, from {}",
                     FormatDegreesMinutes(PlaceOf(entered)),
                     FormatDistance(entered.uncertainty_m()), FormatUtc(TimeOf(entered.time())),
                     correction.origin());
}

std::string EntryFor(const v1::Correction& correction, bool undone) {
  return fmt::format(fmt::runtime(undone ? "Undid correction {}, which {}." : "Correction {}: {}."),
                     correction.id(), Described(correction));
}

absl::Status CompleteEntry(const v1::Correction& wanted, const v1::Incident& incident,
                           v1::Correction& correction) {
  const v1::Position& given = wanted.entered_position();
  const absl::Time now = TimeOf(correction.signature().time());
  if (!IsUsable(given) || given.uncertainty_m() <= 0)
    return absl::InvalidArgumentError(
        "a position needs a latitude, a longitude and an uncertainty, each in range");
  if (!IsUsable(given.time()) || TimeOf(given.time()) > now + absl::Minutes(1))
    return absl::InvalidArgumentError("the position's time is in the future");
  correction.set_origin(TidyText(wanted.origin(), 200).value_or(""));
  if (correction.origin().empty() || correction.origin().find('\n') != std::string::npos)
    return absl::InvalidArgumentError(
        "say where the position comes from, in one line of at most 200 bytes");
  *correction.mutable_entered_position() =
      ToProto(PlaceOf(given), v1::SOURCE_OFFICER,
              given.has_time() ? std::min(now, TimeOf(given.time())) : now);
  // The service's own is then the position, or else the last of the candidates.
  if (EnteredPositionOf(incident) == nullptr) {
    if (incident.has_position()) *correction.mutable_replaced_position() = incident.position();
  } else if (!incident.candidate_positions().empty()) {
    *correction.mutable_replaced_position() = *incident.candidate_positions().rbegin();
  }
  return absl::OkStatus();
}

// The officer may have typed it in, so the nearest of the incident's own within its uncertainty is
// meant.
absl::Status CompleteRejection(const v1::Position& given, const v1::Incident& incident,
                               v1::Correction& correction) {
  if (!IsUsable(given)) return absl::InvalidArgumentError("the position is out of range");
  std::vector<v1::Position> shown = {incident.position(), incident.unverified_position()};
  for (const auto* list : {&incident.candidate_positions(), &incident.stray_positions()})
    shown.insert(shown.end(), list->begin(), list->end());
  std::erase_if(shown, [&](const v1::Position& each) {
    return !each.has_latitude_deg() || each.source() == v1::SOURCE_OFFICER ||
           (given.source() != v1::SOURCE_UNSPECIFIED && given.source() != each.source()) ||
           !IsWithin(PlaceOf(each), PlaceOf(given), std::max(each.uncertainty_m(), 1000.0));
  });
  if (shown.empty())
    return absl::NotFoundError(
        "the incident has no such position; to take back one that was entered, undo it");
  *correction.mutable_rejected_position() = *std::ranges::min_element(
      shown, {},
      [&](const v1::Position& each) { return DistanceM(PlaceOf(each), PlaceOf(given)); });
  return absl::OkStatus();
}

void WithdrawPosition(v1::Incident& incident) {
  incident.clear_position();
  incident.clear_search_radius_m();
  incident.clear_drift();
}

void Apply(const v1::Correction& correction, v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  const std::string& other = CounterpartIn(correction);
  // The later word on two incidents replaces the earlier.
  EraseFrom(*incident.mutable_corrections(), [&](const v1::Correction& each) {
    return !other.empty() && CounterpartIn(each) == other;
  });
  *incident.add_corrections() = correction;
  EraseFrom(*incident.mutable_related_ids(), [&](const std::string& id) { return id == other; });
  if (correction.has_related_id()) incident.add_related_ids(other);
  if (correction.has_entered_position()) {
    WithdrawPosition(incident);
    *incident.mutable_position() = correction.entered_position();
    incident.set_search_radius_m(correction.entered_position().uncertainty_m());
  }
  if (incident.has_position() && IsRejected(incident, incident.position()))
    WithdrawPosition(incident);
  EraseFrom(*incident.mutable_candidate_positions(),
            [&](const v1::Position& each) { return IsRejected(incident, each); });
  record.set_summary_owed(true);
}

void Undo(const v1::Correction& correction, v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  if (EnteredPositionOf(incident) != nullptr &&
      EnteredPositionOf(incident)->id() == correction.id())
    WithdrawPosition(incident);
  EraseFrom(*incident.mutable_corrections(),
            [&](const v1::Correction& each) { return each.id() == correction.id(); });
  EraseFrom(*incident.mutable_related_ids(),
            [&](const std::string& id) { return id == correction.related_id(); });
  record.set_summary_owed(true);
}

}  // namespace

absl::StatusOr<v1::Event> Act(const v1::CorrectIncidentRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  RETURN_IF_ERROR(CheckEditable(incident, request.etag()));
  if (incident.corrections_size() >= kMostCorrections)
    return absl::FailedPreconditionError("it has 50 corrections, which is the most; undo some");
  const v1::Correction& wanted = request.correction();
  v1::Correction correction;
  correction.set_id(fmt::format("{}.{}", incident.id(), record.edit_count() + 1));
  *correction.mutable_signature() = by;
  if (wanted.has_entered_position()) {
    RETURN_IF_ERROR(CompleteEntry(wanted, incident, correction));
  } else if (wanted.has_rejected_position()) {
    RETURN_IF_ERROR(CompleteRejection(wanted.rejected_position(), incident, correction));
  } else if (CounterpartIn(wanted).empty() || CounterpartIn(wanted) == incident.id()) {
    return absl::InvalidArgumentError(
        "give a position to enter or reject, or another incident's id");
  } else {
    *(wanted.has_related_id() ? correction.mutable_related_id()
                              : correction.mutable_unrelated_id()) = CounterpartIn(wanted);
  }
  Apply(correction, record);
  return RecordAction(v1::Event::TYPE_CORRECTED, by, EntryFor(correction, false), request.note(),
                      record);
}

absl::StatusOr<v1::Event> Act(const v1::UndoCorrectionRequest& request, const v1::Signature& by,
                              v1::IncidentRecord& record) {
  RETURN_IF_ERROR(CheckEditable(record.incident(), request.etag()));
  const auto& corrections = record.incident().corrections();
  const auto found = std::ranges::find(corrections, request.correction_id(), &v1::Correction::id);
  if (found == corrections.end()) {
    return absl::NotFoundError(fmt::format("incident {} has no correction \"{}\" in force",
                                           record.incident().id(),
                                           Printable(request.correction_id(), 40)));
  }
  const std::string entry = EntryFor(*found, true);
  Undo(v1::Correction(*found), record);  // A copy, as the original is erased.
  return RecordAction(v1::Event::TYPE_CORRECTED, by, entry, request.note(), record);
}

v1::Event MirrorCorrection(v1::Correction correction, const std::string& own_id, bool undone,
                           const v1::Signature& by, v1::IncidentRecord& other) {
  *(correction.has_related_id() ? correction.mutable_related_id()
                                : correction.mutable_unrelated_id()) = own_id;
  undone ? Undo(correction, other) : Apply(correction, other);
  return RecordAction(v1::Event::TYPE_CORRECTED, by, EntryFor(correction, undone), "", other)
      .value();
}

const v1::Correction* EnteredPositionOf(const v1::Incident& incident) {
  const auto& corrections = incident.corrections();
  const auto latest =
      std::find_if(corrections.rbegin(), corrections.rend(),
                   [](const v1::Correction& each) { return each.has_entered_position(); });
  return latest == corrections.rend() ? nullptr : &*latest;
}

bool IsRejected(const v1::Incident& incident, const Position& place, v1::Source source) {
  return std::ranges::any_of(incident.corrections(), [&](const v1::Correction& correction) {
    const v1::Position& rejected = correction.rejected_position();
    // One that is worked out afresh wanders within its uncertainty.
    return correction.has_rejected_position() && rejected.source() == source &&
           IsWithin(PlaceOf(rejected), place,
                    std::max(kSameFixM, IsIndependent(source) ? rejected.uncertainty_m() : 0));
  });
}

bool IsRejected(const v1::Incident& incident, const v1::Position& position) {
  return IsRejected(incident, PlaceOf(position), position.source());
}

}  // namespace beaconwatch
