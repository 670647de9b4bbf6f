// What the beacon's own vessel is doing, by its latest AIS report.
#include <fmt/core.h>

#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/vessels.h"
#include "services/api/wording.h"
#include "services/correlation/judgement.h"
#include "services/correlation/nearness.h"

namespace beaconwatch::correlation {

void WeighVessel(absl::Time now, const Rules& rules, v1::Incident& incident) {
  const v1::VesselReport& vessel = incident.vessel();
  if (!vessel.has_position()) return;
  const Fix report = {PlaceOf(vessel.position()), TimeOf(vessel.position().time())};
  const bool under_way = vessel.speed_kn() >= rules.under_way_kn;
  // A vessel that sailed out of range long before says nothing about this alert.
  const bool heard_before =
      TimeOf(incident.first_heard_time()) - report.time <= rules.related_within;
  // Nor does one that sails out of range long after.
  const bool heard_long_after =
      report.time - TimeOf(incident.last_heard_time()) > rules.vessel_report_age;
  if (under_way && heard_before && !heard_long_after &&
      now - report.time > rules.vessel_silent_after) {
    *incident.add_flags() = MakeFlag(
        v1::FLAG_VESSEL_SILENT,
        fmt::format(
            "Vessel {} has not been heard on AIS since {}, when it was making {:.1f} kn at {}.",
            vessel.mmsi(), FormatUtc(report.time), vessel.speed_kn(),
            FormatDegreesMinutes(report.place)));
    return;
  }
  if (!incident.has_position() || IsFromVessel(incident) ||
      TimeOf(incident.last_heard_time()) - report.time > rules.vessel_report_age)
    return;

  const Fix beacon = {PlaceOf(incident.position()), TimeOf(incident.position().time())};
  // Crews forget to change their status, and a coarse position is near the berth only by chance.
  if (vessel.navigational_status() == kStatusMoored && !under_way &&
      vessel.range_m() <= rules.moored_range_m &&
      beacon.place.uncertainty_m <= rules.moored_range_m) {
    *incident.add_flags() = MakeFlag(
        v1::FLAG_VESSEL_MOORED,
        fmt::format("Vessel {} reported itself moored {} from the beacon at {}.", vessel.mmsi(),
                    FormatDistance(vessel.range_m()), FormatUtc(report.time)));
  } else if (under_way && vessel.range_m() > AllowanceM(beacon, report, rules.elsewhere_range_m,
                                                        vessel.speed_kn())) {
    *incident.add_flags() = MakeFlag(
        v1::FLAG_VESSEL_ELSEWHERE,
        fmt::format(
            "Vessel {} was making {:.1f} kn {} from the beacon at {}: someone may be overboard.",
            vessel.mmsi(), vessel.speed_kn(), FormatDistance(vessel.range_m()),
            FormatUtc(report.time)));
  }
}

}  // namespace beaconwatch::correlation
