#include "services/correlation/judgement.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "absl/strings/str_join.h"
#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/wording.h"
#include "services/correlation/chronology.h"

namespace beaconwatch::correlation {
namespace {

bool SuggestsFalseAlert(const v1::Flagged& flag) {
  return flag.code() == v1::FLAG_CANCELLED || flag.code() == v1::FLAG_DISPOSED ||
         flag.code() == v1::FLAG_ANNOUNCED_TEST || flag.code() == v1::FLAG_VESSEL_MOORED ||
         flag.code() == v1::FLAG_AFTER_SELF_TEST;
}

bool RaisesUrgency(const v1::Flagged& flag) {
  return flag.code() == v1::FLAG_VESSEL_SILENT || flag.code() == v1::FLAG_SECOND_BEACON ||
         flag.code() == v1::FLAG_EMERGENCY_CODE;
}

void WeighAnnouncements(const std::vector<v1::TestWindow>& tests, v1::Incident& incident) {
  for (const v1::TestWindow& test : tests) {
    if (TimeOf(test.start_time()) > TimeOf(incident.first_heard_time()) ||
        TimeOf(test.end_time()) < TimeOf(incident.last_heard_time()))
      continue;
    *incident.add_flags() = MakeFlag(
        v1::FLAG_ANNOUNCED_TEST,
        fmt::format("A test of this beacon was announced for {} to {}{}{}.",
                    FormatUtc(TimeOf(test.start_time())), FormatUtc(TimeOf(test.end_time())),
                    test.reason().empty() ? "" : ": ", test.reason()));
    return;
  }
}

void WeighHistory(const std::vector<Outline>& others, const Rules& rules,
                  v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  const absl::Time first = TimeOf(incident.first_heard_time());
  const absl::Duration lasted = TimeOf(incident.last_heard_time()) - first;
  std::optional<absl::Time> tested;
  std::set<absl::Time> false_alerts;
  for (const Outline& other : others) {
    if (other.first_heard > first) continue;
    if (other.mode == v1::MODE_SELF_TEST && first - other.last_heard <= rules.after_self_test) {
      tested = std::max(other.first_heard, tested.value_or(other.first_heard));
    }
    if (other.was_false_alert || other.state == v1::STATE_CANCELLED)
      false_alerts.insert(other.first_heard);
  }
  if (record.was_false_alert() && !incident.has_closed()) false_alerts.insert(first);
  if (tested && record.silent() && lasted <= rules.brief_activation) {
    *incident.add_flags() = MakeFlag(
        v1::FLAG_AFTER_SELF_TEST,
        fmt::format("A self-test at {} was followed {} later by {} of distress, and then silence.",
                    FormatUtc(*tested), FormatSpan(first - *tested),
                    FormatCount(incident.burst_count(), "burst")));
  }
  if (!false_alerts.empty()) {
    *incident.add_flags() = MakeFlag(v1::FLAG_EARLIER_FALSE_ALERTS,
                                     fmt::format("This beacon has had {} before, the latest on {}.",
                                                 FormatCount(false_alerts.size(), "false alert"),
                                                 FormatDay(*false_alerts.rbegin())));
  }
}

void WeighRelatives(const std::vector<Outline>& others, const Rules& rules,
                    v1::Incident& incident) {
  std::set<IncidentId> related;
  std::set<absl::Time> active_since;
  for (const Outline& other : others) {
    if (other.mode != v1::MODE_DISTRESS ||
        other.first_heard - TimeOf(incident.last_heard_time()) > rules.related_within ||
        TimeOf(incident.first_heard_time()) - other.last_heard > rules.related_within) {
      continue;
    }
    related.insert(other.id);
    if (other.state != v1::STATE_CLOSED && other.state != v1::STATE_CANCELLED)
      active_since.insert(other.first_heard);
  }
  for (const IncidentId id : related) incident.add_related_ids(std::to_string(id));
  if (active_since.empty()) return;
  *incident.add_flags() = MakeFlag(
      v1::FLAG_SECOND_BEACON,
      fmt::format(
          "The same vessel has another alert, first heard at {}: see the related incidents.",
          FormatUtc(*active_since.begin())));
}

// The warning must reach whoever is about to telephone about another of the vessel's beacons.
void PassOnSecurityWarning(const std::vector<Outline>& alerts, v1::Incident& incident) {
  const auto stands = [](const Outline& alert) {
    return alert.mode == v1::MODE_DISTRESS && alert.state != v1::STATE_CLOSED;
  };
  if (incident.beacon_type() == v1::BEACON_TYPE_SHIP_SECURITY ||
      std::none_of(alerts.begin(), alerts.end(), stands))
    return;
  *incident.add_flags() =
      MakeFlag(v1::FLAG_SHIP_SECURITY,
               "The same vessel has a covert ship security alert. Do not call the vessel.");
}

}  // namespace

void UpdateState(absl::Time now, const Rules& rules, v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  const v1::Facts& facts = record.facts();
  // Only a later sighting ends a silence. A receiver's clock may seem to go back as it sends a
  // backlog.
  if (now - LastSign(record) > rules.silent_after) record.set_silent(true);
  if (incident.has_closed() && TimeOf(facts.last_alert_time()) > TimeOf(record.closed_through()))
    VoidClosing(record);
  if (incident.has_acknowledged() &&
      TimeOf(facts.restart_time()) > TimeOf(record.acknowledged_through()))
    VoidAcknowledgement(record);
  Settle(record);
}

void Judge(const Circumstances& circumstances, const Rules& rules, v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  auto& flags = *incident.mutable_flags();
  flags = record.facts().flags();
  incident.clear_related_ids();
  Reconcile(record);
  if (incident.mode() == v1::MODE_DISTRESS) {
    record.set_delivered(true);
    WeighAnnouncements(circumstances.tests, incident);
    WeighHistory(circumstances.same_beacon, rules, record);
    WeighRelatives(circumstances.same_vessel, rules, incident);
    PassOnSecurityWarning(circumstances.security_alerts, incident);
    WeighVessel(circumstances.now, rules, incident);
  } else if (circumstances.drill || record.delivered()) {
    record.set_delivered(true);
    *flags.Add() =
        MakeFlag(v1::FLAG_DRILL,
                 "DRILL: this is a test beacon, delivered because the drill setting names it.");
  }
  std::stable_sort(
      flags.pointer_begin(), flags.pointer_end(),
      [](const v1::Flagged* a, const v1::Flagged* b) { return a->code() < b->code(); });
  incident.set_urgent(std::any_of(flags.begin(), flags.end(), RaisesUrgency));
  incident.set_possible_false_alert(incident.mode() == v1::MODE_DISTRESS && !incident.urgent() &&
                                    std::any_of(flags.begin(), flags.end(), SuggestsFalseAlert));
}

}  // namespace beaconwatch::correlation
