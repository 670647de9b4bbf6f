// The parts of an incident that may be about people: its registrations, and a control centre's
// text.
#pragma once

#include "beaconwatch/v1/incident.pb.h"

namespace beaconwatch {

inline bool HasPersonalData(const v1::Incident& incident) {
  return incident.has_registration() || !incident.near_matches().empty() ||
         !incident.control_centre_text().empty();
}

inline void ClearPersonalData(v1::Incident& incident) {
  incident.clear_registration();
  incident.clear_near_matches();
  incident.clear_control_centre_text();
  if (incident.has_control_centre_alert()) incident.clear_text();
}

// Gives an event's copy of an incident those parts as they are now.
inline void RestorePersonalData(v1::Incident current, v1::Incident& copy) {
  if (current.has_registration()) copy.mutable_registration()->Swap(current.mutable_registration());
  copy.mutable_near_matches()->Swap(current.mutable_near_matches());
  if (!copy.has_control_centre_alert()) return;
  copy.set_control_centre_text(current.control_centre_text());
  copy.set_text(current.text());
}

}  // namespace beaconwatch
