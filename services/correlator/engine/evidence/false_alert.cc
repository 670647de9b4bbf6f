#include "services/correlator/engine/evidence/false_alert.h"

#include <algorithm>
#include <initializer_list>

#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/vessels.h"

namespace beaconwatch::engine {
namespace {

// Then a beacon that is registered as scrapped is still aboard, or may be.
bool IsOwnVesselAtSeaNearby(const v1::Incident& incident, const Rules& rules) {
  const v1::VesselReport& vessel = incident.vessel();
  const bool moored =
      vessel.navigational_status() == kStatusMoored && vessel.speed_kn() < rules.under_way_kn;
  if (!vessel.has_position() || moored) return false;
  const absl::Duration apart =
      absl::AbsDuration(TimeOf(incident.first_heard_time()) - TimeOf(vessel.position().time()));
  // Only its latest report is known, and it may have sailed that far before or since.
  const double run_m = vessel.speed_kn() * kMetresPerSecondPerKnot * absl::ToDoubleSeconds(apart);
  return TimeOf(incident.first_heard_time()) - TimeOf(vessel.position().time()) <=
             rules.related_within &&
         vessel.range_m() <= rules.link_range_m + incident.position().uncertainty_m() + run_m;
}

}  // namespace

bool IsPossibleFalseAlert(const v1::Incident& incident, const Rules& rules) {
  const auto any = [&](std::initializer_list<v1::Flag> codes) {
    return std::any_of(codes.begin(), codes.end(),
                       [&](v1::Flag code) { return HasFlag(incident, code); });
  };
  if (incident.mode() != v1::MODE_DISTRESS || incident.urgent() ||
      any({v1::FLAG_SHIP_SECURITY, v1::FLAG_IMPOSSIBLE_JUMP, v1::FLAG_UNRELIABLE_BEACON_DATA,
           v1::FLAG_IDENTITY_MISMATCH}))
    return false;
  // The beacon's own word, which the tracks have shown to be its own.
  if (any({v1::FLAG_CANCELLED})) return true;
  if (any({v1::FLAG_SHARED_IDENTITY, v1::FLAG_POSITION_CONFLICT, v1::FLAG_VESSEL_ELSEWHERE}))
    return false;
  if (any({v1::FLAG_ANNOUNCED_TEST})) return true;
  if (any({v1::FLAG_OLD_FIX, v1::FLAG_LOST_FIX})) return false;
  if (any({v1::FLAG_AFTER_SELF_TEST})) return true;
  // The rest leans on the registration, which a self-ID alone may have got wrong.
  if (any({v1::FLAG_MATCHED_BY_SELF_ID})) return false;
  return any({v1::FLAG_VESSEL_MOORED}) ||
         (any({v1::FLAG_DISPOSED}) && !IsOwnVesselAtSeaNearby(incident, rules));
}

}  // namespace beaconwatch::engine
