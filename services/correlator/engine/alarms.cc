#include "services/correlator/engine/alarms.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "proto/support/timestamps.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/incidents/position_age.h"
#include "services/correlator/engine/evidence/evidence.h"
#include "services/correlator/engine/locating/confirmation.h"
#include "services/correlator/engine/model/proximity.h"
#include "services/correlator/engine/summary/vessel_texts.h"

namespace beaconwatch::engine {
namespace {

// By names that are stored.
using Causes = std::map<std::string, Alarm>;
constexpr const char* kMoved = "moved";
constexpr const char* kStray = "stray";

// The place of a receiver that hears a homing signal is no position of the beacon.
bool IsLocated(const v1::Incident& incident) {
  return incident.has_position() && incident.position().source() != v1::SOURCE_RECEIVER;
}

// Those that hold for as long as the incident shows them.
Causes StandingCauses(const v1::Incident& incident) {
  Causes causes;
  if (IsLocated(incident))
    causes["position"] = {v1::Event::ALARM_FIRST_POSITION, "It has a position for the first time."};
  // It holds silently beside a position, so that going back to candidates is no first.
  if (IsLocated(incident) || !incident.candidate_positions().empty()) {
    causes["candidates"] = {
        v1::Event::ALARM_FIRST_POSITION,
        IsLocated(incident) ? "" : "It has possible positions for the first time."};
  }
  for (const v1::Flagged& flag : incident.flags()) {
    if (flag.code() == v1::FLAG_POSITION_CONFLICT) {
      causes["conflict"] = {v1::Event::ALARM_POSITION_CONFLICT, "Its positions conflict."};
    } else if (RaisesUrgency(flag)) {
      std::string word = WordFor(flag.code());
      Alarm& alarm = causes[word];
      std::replace(word.begin(), word.end(), '_', ' ');
      alarm = {v1::Event::ALARM_URGENT, fmt::format("It has turned urgent: {}.", word)};
    }
  }
  return causes;
}

// How far it has moved, if the search radius does not explain that. An aircraft that is tracked in
// flight, and a vessel under way, are expected to move.
std::optional<double> UnexplainedMoveM(const v1::Incident& before, const v1::Incident& after,
                                       const Rules& rules) {
  if (!IsLocated(before) || !IsLocated(after) || IsFromVessel(after) ||
      after.beacon_type() == v1::BEACON_TYPE_ELT_DT)
    return std::nullopt;
  const absl::Time then = TimeOf(before.position().time());
  absl::Duration passed = absl::AbsDuration(TimeOf(after.position().time()) - then);
  if (before.position().source() == v1::SOURCE_406_MHZ &&
      before.hex_id().size() == HexId::kShortDigits)
    passed += kUsualFixInterval;
  // One computed position in twenty is outside its ellipse.
  const double margin_m =
      IsIndependent(before.position().source()) || IsIndependent(after.position().source())
          ? kMatchM
          : rules.conflict_m;
  const Position from = PlaceOf(before.position());
  const Position to = PlaceOf(after.position());
  if (IsWithin(from, to, SearchRadiusM(before, then + passed) + to.uncertainty_m + margin_m))
    return std::nullopt;
  return DistanceM(from, to);
}

// Those that are a change, and are gone with it.
void AddPassingCauses(const v1::IncidentRecord& before, const v1::IncidentRecord& after,
                      const Rules& rules, Causes& causes) {
  const v1::Facts& then = before.facts();
  const v1::Facts& now = after.facts();
  if (const auto moved_m = UnexplainedMoveM(before.incident(), after.incident(), rules)) {
    // A stray report that proves to be on the track has had its alarm.
    causes[now.stray_count() < then.stray_count() ? kStray : kMoved] = {
        v1::Event::ALARM_MOVED, fmt::format("It has moved {}, which is beyond its search radius.",
                                            FormatDistance(*moved_m))};
  }
  if (now.stray_count() > then.stray_count() &&
      (then.tracked() || TimeOf(after.incident().unverified_position().time()) >
                             TimeOf(before.incident().last_heard_time()))) {
    causes[kStray] = {v1::Event::ALARM_STRAY_POSITION, "A report does not fit its track."};
  }
  if (HasFlag(now, v1::FLAG_UNREADABLE_ALERT) &&
      after.incident().control_centre_alert().digest() !=
          before.incident().control_centre_alert().digest()) {
    causes["unreadable"] = {v1::Event::ALARM_NEW_TEXT,
                            "A control centre's alert needs to be read."};
  }
  if (!now.cancelled() && TimeOf(now.resumed_time()) > TimeOf(then.last_alert_time())) {
    causes["resumed"] = {v1::Event::ALARM_NOT_CANCELLED,
                         "It has sent a distress since its cancellation."};
  }
}

bool HasNewWords(const v1::IncidentRecord& before, const v1::Facts& now) {
  if (now.words().empty()) return false;
  std::vector<std::string> known(before.facts().words().begin(), before.facts().words().end());
  if (!before.facts().tracked()) {
    if (before.incident().text().empty())
      return !HasFlag(before.incident(), v1::FLAG_EMERGENCY_CODE);
    known = NewsworthyWords(before.incident().text());
  }
  return std::any_of(now.words().begin(), now.words().end(), [&](const std::string& word) {
    return std::find(known.begin(), known.end(), word) == known.end();
  });
}

// When a cause last held, or long ago.
absl::Time Note(const std::string& name, absl::Time time, v1::AlarmHistory& history) {
  auto& causes = *history.mutable_causes();
  const auto found = std::find_if(causes.begin(), causes.end(),
                                  [&](const auto& cause) { return cause.name() == name; });
  const absl::Time last = found == causes.end() ? absl::InfinitePast() : TimeOf(found->time());
  v1::AlarmHistory::Cause& cause = found == causes.end() ? *causes.Add() : *found;
  cause.set_name(name);
  *cause.mutable_time() = StampOf(std::max(last, time));
  return last;
}

// A record from before schema 6 meets wider rules of urgency. What they find in it is not news.
void Adopt(const Rules& rules, absl::Time heard, v1::IncidentRecord& record) {
  v1::AlarmHistory& history = *record.mutable_alarm_history();
  Note(WordFor(v1::FLAG_ALERTS_NEARBY), heard, history);
  if (HasFlag(record.incident(), v1::FLAG_VESSEL_SILENT) &&
      record.incident().vessel().speed_kn() < rules.under_way_kn)
    Note(WordFor(v1::FLAG_VESSEL_SILENT), heard, history);
}

}  // namespace

std::vector<Alarm> FindWorseNews(const v1::IncidentRecord& before, const Rules& rules,
                                 v1::IncidentRecord& after) {
  const v1::Incident& incident = after.incident();
  if (incident.mode() != v1::MODE_DISTRESS) return {};
  const absl::Time heard = TimeOf(incident.last_heard_time());
  if (before.has_incident() && !before.has_alarm_history()) Adopt(rules, heard, after);
  v1::AlarmHistory& history = *after.mutable_alarm_history();
  const Causes known = StandingCauses(before.incident());
  Causes causes = StandingCauses(incident);
  AddPassingCauses(before, after, rules, causes);
  // An emergency code can flap as a flag can. Its text is the only word that a beacon has.
  if (!IsFromVessel(incident) && HasNewWords(before, after.facts())) {
    causes["code " + after.facts().words(0)] = {v1::Event::ALARM_NEW_TEXT,
                                                "It sends a new emergency code."};
  }

  // What follows from a correction alone is the officer's own doing.
  const bool corrected = before.summary_owed() &&
                         incident.observation_count() == before.incident().observation_count();
  std::vector<Alarm> alarms;
  const bool cancelled = after.facts().cancelled();
  for (auto& [name, alarm] : causes) {
    const absl::Duration absent = heard - Note(name, heard, history);
    if (known.contains(name) || alarm.reason.empty() ||
        (corrected && alarm.kind != v1::Event::ALARM_URGENT) ||
        absent <= (name == kMoved ? rules.silent_after : rules.alarm_holdoff))
      continue;
    if (alarm.kind == v1::Event::ALARM_URGENT ? before.incident().urgent() : cancelled) continue;
    alarms.push_back(std::move(alarm));
  }
  if (IsFromVessel(incident) && HasNewWords(before, after.facts()))
    alarms.push_back({v1::Event::ALARM_NEW_TEXT, "It has sent a new distress text."});
  if (before.facts().tracked() && before.facts().cancelled() && !cancelled) {
    std::erase_if(alarms, [](const Alarm& a) { return a.kind == v1::Event::ALARM_NOT_CANCELLED; });
    alarms.push_back({v1::Event::ALARM_NOT_CANCELLED, "Its cancellation no longer holds."});
  }
  return alarms;
}

void MergeAlarmHistory(const v1::IncidentRecord& from, v1::IncidentRecord& into) {
  for (const v1::AlarmHistory::Cause& cause : from.alarm_history().causes())
    Note(cause.name(), TimeOf(cause.time()), *into.mutable_alarm_history());
}

}  // namespace beaconwatch::engine
