// The flags that come from the latest AIS report of the beacon's own vessel: silent, moored or
// elsewhere.
#include <fmt/core.h>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/quantity_format.h"
#include "services/common/api/vessels.h"
#include "services/correlator/engine/evidence/evidence.h"
#include "services/correlator/engine/evidence/vessels.h"
#include "services/correlator/engine/model/proximity.h"
#include "services/correlator/engine/summary/alert_order.h"

namespace beaconwatch::engine {
namespace {

bool IsUnderWay(const v1::VesselReport& vessel, const Rules& rules) {
  return vessel.speed_kn() >= rules.under_way_kn;
}

// A ship at anchor, and a class B station that is hardly moving, report every three minutes; any
// other at least every 30 s (ITU-R M.1371). Silence is six missed reports, or the setting if that
// is longer. At a berth, crews switch their AIS off.
absl::Duration SilenceThatMatters(const v1::VesselReport& vessel, const Rules& rules) {
  constexpr absl::Duration kSixSlowReports = absl::Minutes(18);
  if (IsUnderWay(vessel, rules)) return rules.vessel_silent_after;
  if (vessel.navigational_status() == kStatusMoored) return absl::InfiniteDuration();
  const bool reports_slowly =
      !vessel.has_navigational_status() || vessel.navigational_status() == kStatusAtAnchor;
  return reports_slowly ? std::max(rules.vessel_silent_after, kSixSlowReports)
                        : rules.vessel_silent_after;
}

bool HasGoneSilent(absl::Time now, const v1::Incident& incident, const Rules& rules) {
  const v1::VesselReport& vessel = incident.vessel();
  const absl::Time reported = TimeOf(vessel.position().time());
  // One that sailed out of range long before says nothing about this alert, nor one that lay
  // stopped and switched off; nor one that does either long after.
  const absl::Duration longest_before =
      IsUnderWay(vessel, rules) ? rules.related_within : rules.vessel_report_age;
  return TimeOf(incident.first_heard_time()) - reported <= longest_before &&
         reported - TimeOf(incident.last_heard_time()) <= rules.vessel_report_age &&
         now - reported > SilenceThatMatters(vessel, rules);
}

std::string WhatItWasDoing(const v1::VesselReport& vessel, const Rules& rules) {
  if (!IsUnderWay(vessel, rules)) {
    if (vessel.navigational_status() == kStatusAtAnchor) return "at anchor";
    if (vessel.navigational_status() == kStatusNotUnderCommand) return "not under command";
    if (vessel.navigational_status() == kStatusAground) return "aground";
  }
  return vessel.has_speed_kn() ? fmt::format("making {:.1f} kn", vessel.speed_kn()) : "last seen";
}

// Both reports must be of the time of the alert, and the beacon must not have moved since it began.
// Crews forget to change their status, and a coarse position is near the berth only by chance.
bool IsAtItsBerth(const v1::IncidentRecord& record, const Rules& rules) {
  const v1::Incident& incident = record.incident();
  const v1::VesselReport& vessel = incident.vessel();
  const Position place = PlaceOf(incident.position());
  const Position first = PlaceOf(record.facts().first_position());
  return vessel.navigational_status() == kStatusMoored && !IsUnderWay(vessel, rules) &&
         vessel.range_m() <= rules.moored_range_m && place.uncertainty_m <= rules.moored_range_m &&
         TimeOf(vessel.position().time()) - TimeOf(incident.last_heard_time()) <=
             rules.vessel_report_age &&
         !HasFlag(incident, v1::FLAG_OLD_FIX) && !incident.has_drift() &&
         IsWithin(first, place, first.uncertainty_m + place.uncertainty_m);
}

}  // namespace

Due NextReviewOf(const v1::IncidentRecord& record, absl::Time now, const Rules& rules) {
  const v1::Incident& incident = record.incident();
  Due due = {record.facts().last_receiver()};
  if (!IsUnderReview(record)) return due;
  if (!record.silent()) due.time = SilentFrom(record, rules);
  // A report from after this says nothing of the alert.
  const absl::Time last_report = TimeOf(incident.last_heard_time()) + rules.vessel_report_age;
  if (incident.mode() != v1::MODE_DISTRESS) return due;
  if (const v1::VesselReport& vessel = incident.vessel(); vessel.has_position()) {
    due.vessel_reported = TimeOf(vessel.position().time());
    const absl::Time lost = due.vessel_reported + SilenceThatMatters(vessel, rules);
    if (lost >= now && due.vessel_reported <= last_report) due.time = std::min(due.time, lost);
  }
  if (now >= last_report + rules.vessel_silent_after) return due;
  for (const std::string& mmsi : PossibleMmsis(incident)) due.mmsis.push_back(std::stoi(mmsi));
  if (!due.mmsis.empty()) due.time = std::min(due.time, last_report + rules.vessel_silent_after);
  return due;
}

void WeighVessel(absl::Time now, const Rules& rules, v1::IncidentRecord& record) {
  v1::Incident& incident = *record.mutable_incident();
  const v1::VesselReport& vessel = incident.vessel();
  if (!vessel.has_position() || HasFlag(incident, v1::FLAG_MAYDAY_RELAY)) return;
  const Fix report = {PlaceOf(vessel.position()), TimeOf(vessel.position().time())};
  if (HasGoneSilent(now, incident, rules)) {
    *incident.add_flags() =
        MakeFlag(v1::FLAG_VESSEL_SILENT,
                 fmt::format("Vessel {} has not been heard on AIS since {}, when it was {} at {}.",
                             vessel.mmsi(), FormatUtc(report.time), WhatItWasDoing(vessel, rules),
                             FormatDegreesMinutes(report.place)));
    return;
  }
  if (!incident.has_position() || IsFromVessel(incident) ||
      TimeOf(incident.last_heard_time()) - report.time > rules.vessel_report_age)
    return;

  const Fix beacon = {PlaceOf(incident.position()), TimeOf(incident.position().time())};
  if (IsAtItsBerth(record, rules)) {
    *incident.add_flags() = MakeFlag(
        v1::FLAG_VESSEL_MOORED,
        fmt::format("Vessel {} reported itself moored {} from the beacon at {}.", vessel.mmsi(),
                    FormatDistance(vessel.range_m()), FormatUtc(report.time)));
  } else if (IsUnderWay(vessel, rules) &&
             vessel.range_m() >
                 AllowanceM(beacon, report, rules.elsewhere_range_m, vessel.speed_kn())) {
    *incident.add_flags() = MakeFlag(
        v1::FLAG_VESSEL_ELSEWHERE,
        fmt::format(
            "Vessel {} was making {:.1f} kn {} from the beacon at {}: someone may be overboard.",
            vessel.mmsi(), vessel.speed_kn(), FormatDistance(vessel.range_m()),
            FormatUtc(report.time)));
  }
}

}  // namespace beaconwatch::engine
