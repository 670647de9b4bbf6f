#include "services/correlator/engine/evidence/evidence.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "decoder/ais/alarm.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/incidents/alert_location.h"
#include "services/correlator/engine/evidence/false_alert.h"
#include "services/correlator/engine/summary/alert_order.h"

namespace beaconwatch::engine {
namespace {

using Ids = std::set<IncidentId>;

// Those of them that are distress incidents within `within` of this one.
std::vector<IncidentBrief> ConcurrentAlerts(std::vector<IncidentBrief> others,
                                            absl::Duration within, const v1::Incident& incident) {
  std::erase_if(others, [&](const IncidentBrief& other) {
    return other.mode != v1::MODE_DISTRESS ||
           other.first_heard - TimeOf(incident.last_heard_time()) > within ||
           TimeOf(incident.first_heard_time()) - other.last_heard > within;
  });
  return others;
}

// The other transmitters among these incidents of its identity.
Ids TwinsAmong(const std::vector<IncidentBrief>& others, const Rules& rules,
               const v1::Incident& incident) {
  Ids twins;
  if (!HasFlag(incident, v1::FLAG_SHARED_IDENTITY)) return twins;
  for (const IncidentBrief& other : ConcurrentAlerts(others, rules.activation_gap, incident))
    twins.insert(other.id);
  return twins;
}

std::vector<IncidentBrief> Without(const Ids& ids, std::vector<IncidentBrief> others) {
  std::erase_if(others, [&](const IncidentBrief& other) { return ids.contains(other.id); });
  return others;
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

void WeighHistory(const std::vector<IncidentBrief>& others, const Rules& rules,
                  v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  const absl::Time first = TimeOf(incident.first_heard_time());
  const absl::Duration lasted = TimeOf(incident.last_heard_time()) - first;
  std::optional<absl::Time> tested;
  std::set<absl::Time> false_alerts;
  for (const IncidentBrief& other : others) {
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

void WeighRelatives(const std::vector<IncidentBrief>& others, const Rules& rules,
                    v1::Incident& incident, Ids& related) {
  std::set<absl::Time> active_since;
  for (const IncidentBrief& other : ConcurrentAlerts(others, rules.related_within, incident)) {
    related.insert(other.id);
    if (other.state != v1::STATE_CLOSED && other.state != v1::STATE_CANCELLED)
      active_since.insert(other.first_heard);
  }
  if (active_since.empty()) return;
  *incident.add_flags() = MakeFlag(
      v1::FLAG_SECOND_BEACON,
      fmt::format(
          "The same vessel has another alert, first heard at {}: see the related incidents.",
          FormatUtc(*active_since.begin())));
}

void WeighNearbyAlerts(const Rules& rules, const Ids& unrelated, v1::IncidentRecord& record,
                       Ids& related) {
  const v1::NearbyAlerts& nearby = record.nearby_alerts();
  if (std::ranges::all_of(nearby.ids(), [&](IncidentId id) { return unrelated.contains(id); }) ||
      !AlertLocation::Of(record))
    return;
  related.insert(nearby.ids().begin(), nearby.ids().end());
  *record.mutable_incident()->add_flags() = MakeFlag(
      v1::FLAG_ALERTS_NEARBY,
      fmt::format("There is another alert within {}, first heard at {}: see the related incidents.",
                  FormatDistance(rules.alerts_nearby_m),
                  FormatUtc(TimeOf(nearby.first_heard_time()))));
}

// A device with a training number alerts until it proves to be a test, or is named for drills.
void FlagDrill(bool named, v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  const bool trainer =
      !incident.self_id().empty() && ais::HasTrainingId(std::stoi(incident.self_id()));
  if (incident.mode() == v1::MODE_DISTRESS ? !(named && trainer && incident.hex_id().empty())
                                           : !(named || record.delivered()))
    return;
  record.set_delivered(true);
  *incident.add_flags() = MakeFlag(
      v1::FLAG_DRILL,
      trainer && !named
          ? "DRILL: this device was delivered as an alert, and has since given a test-coded Hex ID."
          : "DRILL: this is a test beacon, delivered because the drill setting names it.");
}

// The warning must reach whoever is about to telephone about another of the vessel's beacons.
void PassOnSecurityWarning(const std::vector<IncidentBrief>& alerts, v1::Incident& incident) {
  const auto stands = [](const IncidentBrief& alert) {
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

bool RaisesUrgency(const v1::Flagged& flag) {
  return flag.code() == v1::FLAG_VESSEL_SILENT || flag.code() == v1::FLAG_SECOND_BEACON ||
         flag.code() == v1::FLAG_EMERGENCY_CODE || flag.code() == v1::FLAG_ALERTS_NEARBY;
}

void UpdateState(absl::Time now, const Rules& rules, v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  const v1::Facts& facts = record.facts();
  // Only a later observation ends a silence. A receiver's clock may seem to go back as it sends a
  // backlog.
  if (now > SilentFrom(record, rules)) record.set_silent(true);
  if (incident.has_closed() && TimeOf(facts.last_alert_time()) > TimeOf(record.closed_through()))
    ClearClosure(record);
  if (incident.has_acknowledged() &&
      TimeOf(facts.restart_time()) > TimeOf(record.acknowledged_through()))
    ClearAcknowledgement(record);
  SetStateAndEtag(record);
}

void EvaluateEvidence(const EvidenceContext& context, const Rules& rules,
                      v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  auto& flags = *incident.mutable_flags();
  flags = record.facts().flags();
  incident.clear_related_ids();
  Reconcile(record);
  if (incident.mode() == v1::MODE_DISTRESS) {
    record.set_delivered(true);
    WeighAnnouncements(context.tests, incident);
    // A twin has the same history and the same vessel on paper only.
    const Ids twins = TwinsAmong(context.same_beacon, rules, incident);
    Ids related = TwinsAmong(context.same_identity, rules, incident);
    WeighHistory(Without(twins, context.same_beacon), rules, record);
    Ids unrelated;
    for (const v1::Correction& correction : incident.corrections()) {
      if (correction.has_related_id()) related.insert(std::stoll(correction.related_id()));
      if (correction.has_unrelated_id()) unrelated.insert(std::stoll(correction.unrelated_id()));
    }
    WeighRelatives(Without(unrelated, Without(twins, context.same_vessel)), rules, incident,
                   related);
    WeighNearbyAlerts(rules, unrelated, record, related);
    std::erase_if(related,
                  [&](IncidentId id) { return unrelated.contains(id) || id == IdOf(record); });
    for (const IncidentId id : related) incident.add_related_ids(std::to_string(id));
    PassOnSecurityWarning(context.security_alerts, incident);
    WeighVessel(context.now, rules, record);
  }
  FlagDrill(context.drill, record);
  std::stable_sort(
      flags.pointer_begin(), flags.pointer_end(),
      [](const v1::Flagged* a, const v1::Flagged* b) { return a->code() < b->code(); });
  incident.set_urgent(std::any_of(flags.begin(), flags.end(), RaisesUrgency));
  incident.set_possible_false_alert(IsPossibleFalseAlert(incident, rules));
}

}  // namespace beaconwatch::engine
