// The stored index keys of an incident, such as its Hex ID and MMSI, for correlation and search.
#pragma once

#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch {

// Whether the incident is of a homing signal that no beacon accounts for.
inline bool IsHomingOnly(const v1::Incident& incident) {
  return incident.hex_id().empty() && incident.self_id().empty() &&
         !incident.has_control_centre_alert() && !incident.homing_signals().empty();
}

}  // namespace beaconwatch

namespace beaconwatch::keys {

inline std::string Hex(const std::string& hex_id) { return "hex:" + hex_id.substr(0, 15); }
inline std::string SelfId(const std::string& self_id) { return "self:" + self_id; }
inline std::string Vessel(const std::string& mmsi) { return "vessel:" + mmsi; }
std::string CallSign(const std::string& call_sign);
// A vessel that itself sent a MAYDAY.
inline std::string Sender(const std::string& mmsi) { return "sender:" + mmsi; }
// A control centre's alerts in which no Hex ID can be read.
inline std::string UnnamedAlert(const std::string& name) { return "alert:" + name; }
// A vessel with a ship security alert.
inline std::string Security(const std::string& mmsi) { return "security:" + mmsi; }
// The last four digits of an EPIRB's self-ID, as heard on AIS and as coded on 406 MHz.
inline std::string AisDigits(const std::string& digits) { return "ais4:" + digits; }
inline std::string CodedDigits(const std::string& digits) { return "sgb4:" + digits; }
// An incident that holds a copy of this registration, as its match or a near one.
inline std::string Copy(const std::string& hex_id) { return "copy:" + hex_id.substr(0, 15); }

// An incident with this receiver's reports of a homing signal; and one with nothing else, on a day
// counted from 1970.
inline std::string HomingAt(const std::string& receiver) { return "homing-at:" + receiver; }
inline std::string HomingOn(int64_t day) { return "homing-on:" + std::to_string(day); }

// Those under which an incident is found. None once it has merged.
std::set<std::string> Of(const v1::IncidentRecord& record);
// Those of its beacon, and those of its vessel.
std::set<std::string> OfBeacon(const v1::IncidentRecord& record);
std::set<std::string> OfVessel(const v1::IncidentRecord& record);

// The key for a Hex ID or a self-ID that someone typed.
absl::StatusOr<std::string> ForBeaconId(const std::string& text);
// The same for a list of them, separated by commas.
absl::StatusOr<std::set<std::string>> ForBeaconIds(const std::string& list);
// Every key that a typed identity could mean.
std::set<std::string> ForSearch(const std::string& text);

}  // namespace beaconwatch::keys
