// Incidents and their events as text.
#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "proto/support/beacon_types.h"
#include "proto/support/timestamps.h"
#include "services/common/api/locations.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/formats/beacon_status_text.h"
#include "services/common/formats/page.h"
#include "services/common/formats/text.h"

namespace beaconwatch::formats {
namespace {

std::string Standing(const v1::Incident& incident) {
  if (!incident.merged_into().empty()) return "merged into incident " + incident.merged_into();
  std::string state = WordFor(incident.state());
  if (incident.has_closed()) {
    return fmt::format("closed by {}: {}", incident.closed().actor(),
                       absl::StrReplaceAll(WordFor(incident.outcome()), {{"_", " "}}));
  }
  if (incident.has_acknowledged()) {
    return (incident.state() == v1::STATE_ACKNOWLEDGED ? "" : state + ", ") + "acknowledged by " +
           incident.acknowledged().actor();
  }
  return incident.mode() == v1::MODE_DISTRESS ? state + ", NOT ACKNOWLEDGED" : state;
}

void AddHeading(const v1::Incident& incident, Page& page) {
  page.Heading(
      Join({"Incident " + incident.id(), HasFlag(incident, v1::FLAG_DRILL) ? "DRILL" : "",
            ModeInCapitals(incident.mode()), incident.urgent() ? "URGENT" : "", KindOf(incident),
            Standing(incident), incident.possible_false_alert() ? "possible false alert" : ""},
           " | "));
  // Before any telephone number.
  if (HasFlag(incident, v1::FLAG_SHIP_SECURITY))
    page.Line("WARNING", "Ship security alert: DO NOT CALL THE VESSEL.");
  page.Line("Alarm again", incident.alarm_reason());
}

void AddPosition(const v1::Incident& incident, Page& page) {
  page.Line("Position", incident.has_position() ? Where(incident.position()) : "NOT KNOWN");
  page.Line("", SourceAndTime(incident.position()));
  page.Line("", FormatEllipse(incident.position()));
  page.Line("", AgeAndRadius(incident));
  for (const v1::Position& candidate : incident.candidate_positions()) {
    page.Line("Or may be at", Where(candidate) + "; " + LikelihoodOf(candidate));
    page.Line("", Join({SourceAndTime(candidate), FormatEllipse(candidate)}, "; "));
  }
  for (const v1::Correction& correction : incident.corrections()) {
    page.Line("Correction",
              fmt::format("{}, by {}: {}", correction.id(), correction.signature().actor(),
                          Join({IfAny("position entered, from ", correction.origin()),
                                IfAny("rejected ", Where(correction.rejected_position())),
                                IfAny("related to incident ", correction.related_id()),
                                IfAny("not related to incident ", correction.unrelated_id())})));
  }
  page.Line("Unverified", IfAny("", Where(incident.unverified_position()), "; do not rely on it"));
  page.Line("Earlier alert", Join({Where(incident.previous_position()),
                                   SourceAndTime(incident.previous_position())}));
  if (incident.has_drift())
    page.Line("Drift", fmt::format("{:03.0f}° true at {:.1f} kn", incident.drift().course_deg(),
                                   incident.drift().speed_kn()));
  page.Line("Altitude", incident.altitude());
}

// A Registration or a Use.
template <typename Use>
std::string CraftOf(const Use& use, bool in_full) {
  std::string names =
      Join({use.vessel_name(), IfAny("MMSI ", use.mmsi()), IfAny("call sign ", use.call_sign()),
            IfAny("aircraft ", use.aircraft_marking()), use.land_use()});
  if (!in_full) return names;
  return Join({names, IfAny("IMO ", use.imo_number()), IfAny("address ", use.aircraft_address()),
               use.vessel_type(), use.has_length_m() ? fmt::format("{} m", use.length_m()) : "",
               use.colour(),
               use.has_persons_aboard() ? fmt::format("{} aboard", use.persons_aboard()) : "",
               IfAny("home port ", use.home_port()), IfAny("radios: ", use.radios())});
}

void AddIdentity(const v1::Incident& incident, bool in_full, Page& page) {
  page.Line("Identity",
            Join({IfAny("Hex ID ", incident.hex_id()), IfAny("self-ID ", incident.self_id()),
                  IfAny("MMSI ", incident.mmsi()), IfAny("call sign ", incident.call_sign()),
                  IfAny("aircraft ", incident.aircraft_marking()),
                  IfAny("aircraft address ", incident.aircraft_address()),
                  IfAny("operator ", incident.aircraft_operator()), incident.country()}));
  if (!incident.has_control_centre_alert()) page.Line("Text", IfAny("\"", incident.text(), "\""));
  page.ControlCentreAlert(incident.control_centre_alert());
  if (in_full || HasFlag(incident, v1::FLAG_UNREADABLE_ALERT))
    page.Quote("Its text", incident.control_centre_text());
  AddBeaconStatus(incident.beacon_status(), page);
  const v1::Registration& registration = incident.registration();
  page.Line("Registered to", CraftOf(registration, in_full));
  for (const v1::Use& use : registration.other_uses())
    page.Line("Also used on", CraftOf(use, in_full));
  page.Line("Owner", Join({registration.owner_name(), OwnersPhones(registration),
                           in_full ? registration.owner_email() : ""}));
  if (!in_full) return;
  for (const v1::Contact& contact : registration.contacts())
    page.Line("Contact", Join({contact.name(), contact.relationship(), PhonesOf(contact)}));
  page.Line("Trip", registration.trip_note());
  for (const v1::Registration& near : incident.near_matches()) {
    page.Line("Near match",
              Join({near.hex_id(), CraftOf(near, false), near.owner_name(), OwnersPhones(near)}));
  }
}

void AddHearing(const v1::Incident& incident, Page& page) {
  const absl::Time first = TimeOf(incident.first_heard_time());
  const absl::Time last = TimeOf(incident.last_heard_time());
  page.Line("Heard",
            fmt::format("{}{}, {} by {}", FormatUtc(first),
                        last - first >= absl::Seconds(1) ? " for " + FormatSpan(last - first) : "",
                        FormatCount(incident.burst_count(),
                                    incident.has_control_centre_alert() ? "report" : "burst"),
                        absl::StrJoin(incident.receivers(), ", ")));
  if (incident.has_location_error_m())
    page.Line("Error", FormatDistance(incident.location_error_m()) +
                           " between the 406 MHz and the independent position");
  for (const v1::HomingSignal& signal : incident.homing_signals())
    page.Line("Homing", HomingOf(signal));
  for (const v1::Bearing& bearing : incident.bearings()) {
    const auto is_its_own = [&](const v1::HomingSignal& signal) {
      return signal.receiver() == bearing.receiver();
    };
    if (std::ranges::any_of(incident.homing_signals(), is_its_own)) continue;
    page.Line("Bearing",
              fmt::format("{:03.0f}° true from {}, by {} at {}", bearing.bearing_deg(),
                          FormatDegreesMinutes(PlaceOf(bearing.station())), bearing.receiver(),
                          FormatUtc(TimeOf(bearing.station().time()))));
  }
  page.Line("Centre", incident.centre());
  page.Line("Related", IfAny("incident ", absl::StrJoin(incident.related_ids(), ", incident ")));
}

std::string Sighted(const v1::VesselReport& vessel) {
  return Join({vessel.name(), "MMSI " + vessel.mmsi(), vessel.call_sign(),
               vessel.has_range_m()
                   ? fmt::format("{:.1f} NM bearing {:03.0f}° from the beacon",
                                 vessel.range_m() / kMetresPerNauticalMile, vessel.bearing_deg())
               : vessel.has_position() ? FormatDegreesMinutes(PlaceOf(vessel.position()))
                                       : "",
               vessel.has_speed_kn() ? fmt::format("{:.1f} kn", vessel.speed_kn()) : "",
               vessel.has_position() ? "at " + FormatUtc(TimeOf(vessel.position().time())) : ""});
}

void AddTimeline(const std::vector<v1::Event>& timeline, Page& page) {
  // The service's own updates can run to hundreds, and the page says where they have led.
  constexpr ptrdiff_t kLatestUpdates = 3;
  const auto is_update = [](const v1::Event& event) {
    return event.type() == v1::Event::TYPE_UPDATED;
  };
  ptrdiff_t to_skip = std::count_if(timeline.begin(), timeline.end(), is_update) - kLatestUpdates;
  page.Heading(to_skip > 0 ? fmt::format("Timeline, UTC (without {}; --json has all)",
                                         FormatCount(to_skip, "earlier update"))
                           : "Timeline, UTC");
  for (const v1::Event& event : timeline) {
    if (is_update(event) && to_skip-- > 0) continue;
    page.Line(absl::FormatTime("%d %b %H:%M", TimeOf(event.time()), absl::UTCTimeZone()),
              Join({event.actor(), event.text()}, ": "));
  }
}

constexpr std::string_view kWorseNews = "ALARM AGAIN";

// Empty for an event that makes none.
std::string_view AlarmHeading(const v1::Event& event) {
  if (event.type() == v1::Event::TYPE_OPENED) return "NEW ALERT";
  if (event.type() == v1::Event::TYPE_HANDED_OVER) return "HANDED OVER";
  if (event.type() != v1::Event::TYPE_REOPENED) return "";
  return event.alarms().empty() || event.alarms(0) == v1::Event::ALARM_HEARD_AGAIN ? "HEARD AGAIN"
                                                                                   : kWorseNews;
}

}  // namespace

std::string KindOf(const v1::Incident& incident) {
  if (HasFlag(incident, v1::FLAG_HOMING_ONLY)) return "121.5 MHz homing signal, low confidence";
  if (HasFlag(incident, v1::FLAG_MAYDAY_RELAY)) return "MAYDAY RELAY on AIS";
  if (HasFlag(incident, v1::FLAG_DISTRESS_WORDS)) return "Distress text on AIS";
  if (incident.hex_id().empty() && incident.self_id().empty())
    return incident.has_control_centre_alert() ? "Control centre's alert, to be read"
                                               : "MAYDAY on AIS";
  return std::string(NameOf(incident.beacon_type()));
}

std::string Describe(const v1::Incident& incident) {
  Page page;
  AddHeading(incident, page);
  AddPosition(incident, page);
  AddIdentity(incident, /*in_full=*/false, page);
  AddHearing(incident, page);
  page.Flags(incident.flags());
  return page.text();
}

std::string Describe(const v1::WatchIncidentsResponse& news) {
  if (!news.has_event()) return Describe(news.incident());
  const v1::Event& event = news.event();
  const std::string time =
      absl::FormatTime("%H:%M:%S UTC", TimeOf(event.time()), absl::UTCTimeZone());
  if (const std::string_view what = AlarmHeading(event); !what.empty()) {
    Page why;
    if (what == kWorseNews && news.incident().alarm_reason().empty()) why.Line("", event.text());
    return fmt::format("*** {}  {}\n{}{}", time, what, why.text(), Describe(news.incident()));
  }
  Page page;
  const v1::Incident& incident = news.incident();
  page.Heading(fmt::format(
      "    {}  {}", time,
      Join({"Incident " + incident.id(), incident.urgent() ? "URGENT" : "", Standing(incident),
            incident.possible_false_alert() ? "possible false alert" : ""},
           " | ")));
  page.Line("", Join({event.actor(), event.text()}, ": "));
  if (event.text().find(kRegistrationFound) != std::string::npos ||
      (!event.alarms().empty() && HasFlag(incident, v1::FLAG_UNREADABLE_ALERT)))
    AddIdentity(incident, /*in_full=*/false, page);
  return page.text();
}

std::string Brief(const v1::Incident& incident, const std::vector<v1::Event>& timeline) {
  Page page;
  AddHeading(incident, page);
  AddPosition(incident, page);
  AddIdentity(incident, /*in_full=*/true, page);
  AddHearing(incident, page);
  page.Flags(incident.flags());
  if (incident.has_vessel()) {
    page.Line(HasFlag(incident, v1::FLAG_MAYDAY_RELAY) ? "Relayed by" : "Own vessel",
              Sighted(incident.vessel()));
  }
  for (const v1::VesselReport& vessel : incident.nearby_vessels())
    page.Line("Could help", Sighted(vessel));
  if (const v1::FalseAlertReport& report = incident.false_alert_report();
      incident.has_false_alert_report()) {
    page.Heading("False alert report");
    page.Line("Hex ID", report.hex_id());
    page.Line("Began", FormatUtc(TimeOf(report.start_time())));
    page.Line("Lasted", FormatSpan(absl::Seconds(report.duration_s())));
    page.Line("Cause", report.cause());
    page.Line("Switched off", report.has_switch_off_position() ? Where(report.switch_off_position())
                                                               : "position not known");
  }
  if (!timeline.empty()) AddTimeline(timeline, page);
  page.Line("Etag", incident.etag());
  return page.text();
}

}  // namespace beaconwatch::formats
