#include "services/correlator/engine/events.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "proto/support/timestamps.h"
#include "services/common/api/control_centre_alert.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/incidents/lifecycle.h"
#include "services/common/incidents/position_age.h"
#include "services/correlator/engine/alarms.h"
#include "services/correlator/engine/summary/alert_order.h"

namespace beaconwatch::engine {
namespace {

using News = std::vector<std::string>;

std::string Versions(const v1::Incident& incident) {
  std::string versions = incident.registration().hex_id() + incident.registration().etag();
  for (const v1::Registration& near : incident.near_matches())
    versions += ' ' + near.hex_id() + near.etag();
  return versions;
}

bool StartedAgain(const v1::IncidentRecord& before, const v1::IncidentRecord& after) {
  const v1::State was = before.incident().state();
  if (was == v1::STATE_CLOSED) return after.incident().state() != v1::STATE_CLOSED;
  return !after.facts().cancelled() &&
         TimeOf(after.facts().restart_time()) > TimeOf(before.facts().last_alert_time());
}

// Worse news clears an acknowledgement. An incident that has none is already calling for attention,
// and its subscribers get an update.
void RaiseAlarms(const v1::IncidentRecord& before, const std::vector<Alarm>& alarms,
                 v1::IncidentRecord& after, v1::Event& event, News& news) {
  std::string reasons;
  for (const Alarm& alarm : alarms) {
    if (std::count(event.alarms().begin(), event.alarms().end(), alarm.kind) == 0)
      event.add_alarms(alarm.kind);
    reasons += (reasons.empty() ? "" : " ") + alarm.reason;
  }
  const bool was_attended = before.incident().has_acknowledged() ||
                            before.incident().has_closed() || after.incident().has_acknowledged();
  const bool was_cancelled = before.facts().cancelled() && !after.facts().cancelled();
  const bool heard_again = alarms.front().kind == v1::Event::ALARM_HEARD_AGAIN;
  if (was_attended || was_cancelled || heard_again) event.set_type(v1::Event::TYPE_REOPENED);
  // An acknowledgement holds through a silence, if the officer had seen the beacon's return.
  if (after.incident().has_acknowledged() && (!heard_again || alarms.size() > 1))
    ClearAcknowledgement(after);
  if (was_attended && !after.incident().has_acknowledged())
    after.mutable_incident()->set_alarm_reason(reasons);
  news.push_back(std::move(reasons));
  // An officer who has not seen this must not close it unawares.
  after.set_edit_count(after.edit_count() + 1);
  SetStateAndEtag(after);
}

void DescribeState(const v1::Incident& before, const v1::Incident& after, News& news) {
  if (before.mode() == v1::MODE_DISTRESS && after.mode() != v1::MODE_DISTRESS)
    news.emplace_back("It has proved to be a test.");
  if (before.state() == after.state()) return;
  if (after.state() == v1::STATE_SILENT) {
    news.push_back(fmt::format("Not heard since {}.", FormatUtc(TimeOf(after.last_heard_time()))));
  } else if (after.state() != v1::STATE_CANCELLED && !before.id().empty()) {  // That has its flag.
    news.push_back(fmt::format("Now {}.", WordFor(after.state())));
  }
}

void DescribeIdentity(const v1::Incident& before, const v1::Incident& after, News& news) {
  if (after.hex_id() != before.hex_id() && !after.hex_id().empty())
    news.push_back(fmt::format("Hex ID {}.", after.hex_id()));
  // Where two devices claim one Hex ID the self-ID alternates, which is no news.
  if (after.self_id().empty() != before.self_id().empty()) {
    news.push_back(after.self_id().empty() ? "The AIS reports have proved to be another beacon's."
                                           : fmt::format("On AIS as {}.", after.self_id()));
  }
  if (after.control_centre_alert().digest() != before.control_centre_alert().digest() &&
      after.has_control_centre_alert())
    news.push_back(Summary(after.control_centre_alert()) + '.');
  // A control centre's text may hold personal data, which the timeline could never erase.
  if (after.text() != before.text() && !after.has_control_centre_alert())
    news.push_back(fmt::format("Text: \"{}\".", after.text()));
  if (Versions(after) != Versions(before) && (after.has_registration() || !before.id().empty())) {
    news.emplace_back(after.has_registration() && !before.has_registration()
                          ? kRegistrationFound
                          : "The registry's answer has changed.");
  }
  if (absl::StrJoin(after.related_ids(), ",") != absl::StrJoin(before.related_ids(), ",") &&
      !after.related_ids().empty()) {
    news.push_back(fmt::format("Related incidents: {}.", absl::StrJoin(after.related_ids(), ", ")));
  }
  if (after.centre() != before.centre() ||
      after.informed_centres_size() != before.informed_centres_size()) {
    news.push_back(after.centre().empty()
                       ? "No centre is in charge, so all are told."
                       : fmt::format("{} is in charge; told: {}.", after.centre(),
                                     absl::StrJoin(after.informed_centres(), ", ")));
  }
}

// A computed position wanders within its ellipse with every burst, which is no news.
bool HasChanged(const v1::Position& told, const v1::Position& now, const Rules& rules) {
  const double step_m = std::max(rules.update_distance_m, now.ellipse().semi_major_m() / 2);
  return !IsWithin(PlaceOf(told), PlaceOf(now), step_m) ||
         told.uncertainty_m() - now.uncertainty_m() > step_m;
}

void DescribeCandidates(const v1::Incident& before, const v1::Incident& after, const Rules& rules,
                        News& news) {
  const auto& told = before.candidate_positions();
  std::vector<std::string> changed;
  for (const v1::Position& candidate : after.candidate_positions()) {
    if (std::ranges::all_of(told,
                            [&](const auto& old) { return HasChanged(old, candidate, rules); }))
      changed.push_back(FormatDegreesMinutes(PlaceOf(candidate)));
  }
  // When they first come, a flag says it.
  if (!changed.empty() && !told.empty())
    news.push_back(fmt::format("It may be at {}.", absl::StrJoin(changed, " or ")));
}

void DescribePosition(const v1::IncidentRecord& before, const v1::Incident& after,
                      const Rules& rules, News& news) {
  const Position place = PlaceOf(after.position());
  const absl::Time heard = TimeOf(after.last_heard_time());
  if (after.has_position() && (!before.has_published_position() ||
                               HasChanged(before.published_position(), after.position(), rules))) {
    news.push_back(fmt::format(
        "Position {}, within {}; {} old when last heard, search radius {}.",
        FormatDegreesMinutes(place), FormatDistance(place.uncertainty_m),
        FormatSpan(std::max(absl::ZeroDuration(), heard - TimeOf(after.position().time()))),
        FormatDistance(SearchRadiusM(after, heard))));
  } else if (!after.has_position() && before.has_published_position()) {
    news.emplace_back("The position is withdrawn.");
  }
  if (after.has_unverified_position() &&
      (!before.incident().has_unverified_position() ||
       after.stray_positions_size() > before.incident().stray_positions_size())) {
    news.push_back(fmt::format("An unverified reading gives {}.",
                               FormatDegreesMinutes(PlaceOf(after.unverified_position()))));
  }
  if (after.has_location_error_m() && !before.incident().has_location_error_m()) {
    news.push_back(fmt::format("Location error {}.", FormatDistance(after.location_error_m())));
  }
}

// A bearing that has swung is news, since it is what a searcher steers by.
void DescribeHoming(const v1::Incident& before, const v1::Incident& after, News& news) {
  constexpr double kNewsworthyDeg = 10;
  if (before.homing_signals().empty()) return;  // The flag says it.
  for (const v1::HomingSignal& signal : after.homing_signals()) {
    const auto known = [&](const v1::HomingSignal& old) {
      return old.receiver() == signal.receiver() &&
             (!signal.has_bearing_deg() ||
              (old.has_bearing_deg() &&
               std::abs(std::remainder(old.bearing_deg() - signal.bearing_deg(), 360)) <
                   kNewsworthyDeg));
    };
    if (std::any_of(before.homing_signals().begin(), before.homing_signals().end(), known))
      continue;
    news.push_back(fmt::format("Receiver {} hears the homing signal{}.", signal.receiver(),
                               signal.has_bearing_deg()
                                   ? fmt::format(" bearing {:03.0f}° true", signal.bearing_deg())
                                   : ""));
  }
}

void DescribeFlags(const v1::Incident& before, const v1::Incident& after, News& news) {
  for (const v1::Flagged& flag : after.flags()) {
    const auto same = [&](const v1::Flagged& old) {
      return old.code() == flag.code() &&
             (flag.code() != v1::FLAG_EMERGENCY_CODE || old.detail() == flag.detail());
    };
    if (std::none_of(before.flags().begin(), before.flags().end(), same))
      news.push_back(flag.detail());
  }
  for (const v1::Flagged& flag : before.flags()) {
    if (HasFlag(after, flag.code())) continue;
    news.push_back(flag.code() == v1::FLAG_SINGLE_BURST
                       ? "More bursts have been heard."
                       : fmt::format("No longer flagged: {}.",
                                     absl::StrReplaceAll(WordFor(flag.code()), {{"_", " "}})));
  }
}

}  // namespace

std::optional<v1::Event> MakeEvent(const v1::IncidentRecord& before, const Rules& rules,
                                   v1::IncidentRecord& after) {
  const v1::Incident& incident = after.incident();
  const absl::Time last_heard = TimeOf(incident.last_heard_time());
  v1::Event event;
  event.set_type(v1::Event::TYPE_UPDATED);
  News news;
  std::vector<Alarm> alarms = FindWorseNews(before, rules, after);
  if (!before.has_incident() || (after.delivered() && !before.delivered())) {
    event.set_type(v1::Event::TYPE_OPENED);
    news.push_back(
        fmt::format("First heard at {}.", FormatUtc(TimeOf(incident.first_heard_time()))));
  } else if (!incident.has_closed()) {
    if (StartedAgain(before, after)) {
      // That says more than that its cancellation is void, and after a closing all is new.
      std::erase_if(alarms, [&](const Alarm& alarm) {
        return alarm.kind == v1::Event::ALARM_NOT_CANCELLED || before.incident().has_closed();
      });
      alarms.insert(alarms.begin(),
                    {v1::Event::ALARM_HEARD_AGAIN,
                     fmt::format("Heard again at {}.", FormatUtc(LastSign(after)))});
    }
    if (!alarms.empty()) RaiseAlarms(before, alarms, after, event, news);
  }
  DescribeState(before.incident(), incident, news);
  DescribeIdentity(before.incident(), incident, news);
  DescribePosition(before, incident, rules, news);
  DescribeCandidates(before.incident(), incident, rules, news);
  DescribeHoming(before.incident(), incident, news);
  DescribeFlags(before.incident(), incident, news);
  if (news.empty() && last_heard - TimeOf(before.published_heard_time()) >= rules.update_interval) {
    news.push_back(fmt::format("Still transmitting at {}.", FormatUtc(last_heard)));
  }
  if (news.empty() && incident.etag() == before.incident().etag()) return std::nullopt;

  event.set_text(absl::StrJoin(news, " "));
  *after.mutable_published_heard_time() = incident.last_heard_time();
  after.clear_published_position();
  if (incident.has_position()) *after.mutable_published_position() = incident.position();
  return event;
}

}  // namespace beaconwatch::engine
