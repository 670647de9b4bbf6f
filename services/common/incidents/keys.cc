#include "services/common/incidents/keys.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/text.h"
#include "registry/validation.h"
#include "services/common/api/messages.h"

namespace beaconwatch::keys {

std::string CallSign(const std::string& call_sign) {
  return "call:" + Folded(call_sign.substr(0, 100));
}

std::set<std::string> OfBeacon(const v1::IncidentRecord& record) {
  std::set<std::string> keys;
  if (!record.incident().hex_id().empty()) keys.insert(Hex(record.incident().hex_id()));
  for (const std::string& self_id : record.facts().self_ids()) keys.insert(SelfId(self_id));
  return keys;
}

std::set<std::string> OfVessel(const v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  std::set<std::string> keys;
  // The sender of a relay is not the casualty.
  if (HasFlag(record.facts(), v1::FLAG_MAYDAY_RELAY)) return keys;
  if (!incident.mmsi().empty()) keys.insert(Vessel(incident.mmsi()));
  if (!incident.call_sign().empty()) keys.insert(CallSign(incident.call_sign()));
  if (!incident.has_registration()) return keys;
  for (const std::string& mmsi : registry::MmsisOf(incident.registration()))
    keys.insert(Vessel(mmsi));
  for (const std::string& sign : registry::CallSignsOf(incident.registration()))
    keys.insert(CallSign(sign));
  return keys;
}

std::set<std::string> Of(const v1::IncidentRecord& record) {
  const v1::Incident& incident = record.incident();
  if (!incident.merged_into().empty()) return {};
  std::set<std::string> keys = OfBeacon(record);
  if (keys.empty() && !incident.mmsi().empty()) keys.insert(Sender(incident.mmsi()));
  if (!record.facts().unnamed_alert().empty())
    keys.insert(UnnamedAlert(record.facts().unnamed_alert()));
  keys.merge(OfVessel(record));
  if (incident.beacon_type() == v1::BEACON_TYPE_SHIP_SECURITY)
    keys.insert(Security(incident.mmsi()));
  for (const std::string& self_id : record.facts().self_ids()) {
    if (self_id.starts_with("974")) keys.insert(AisDigits(self_id.substr(5)));
  }
  if (!record.facts().self_id_digits().empty())
    keys.insert(CodedDigits(record.facts().self_id_digits()));
  if (!incident.registration().self_id().empty())
    keys.insert(SelfId(incident.registration().self_id()));
  if (incident.has_registration()) keys.insert(Copy(incident.registration().hex_id()));
  for (const v1::Registration& near : incident.near_matches()) keys.insert(Copy(near.hex_id()));
  for (const v1::HomingSignal& signal : incident.homing_signals())
    keys.insert(HomingAt(signal.receiver()));
  if (IsHomingOnly(incident)) {
    for (int64_t day = incident.first_heard_time().seconds() / 86'400;
         day <= incident.last_heard_time().seconds() / 86'400; ++day)
      keys.insert(HomingOn(day));
  }
  return keys;
}

absl::StatusOr<std::string> ForBeaconId(const std::string& text) {
  if (text.size() == 9 && IsDigits(text)) {
    ASSIGN_OR_RETURN(const std::string self_id,
                     registry::NormalizeCell(registry::CellKind::kSelfId, text, {}));
    return SelfId(self_id);
  }
  ASSIGN_OR_RETURN(const HexId id, registry::ParseRecordId(text));
  return Hex(id.ToString());
}

absl::StatusOr<std::set<std::string>> ForBeaconIds(const std::string& list) {
  std::set<std::string> keys;
  for (const absl::string_view id : absl::StrSplit(list, ',', absl::SkipWhitespace())) {
    ASSIGN_OR_RETURN(std::string key, ForBeaconId(std::string(absl::StripAsciiWhitespace(id))));
    keys.insert(std::move(key));
  }
  return keys;
}

std::set<std::string> ForSearch(const std::string& text) {
  std::set<std::string> keys = {Vessel(Folded(text)), Sender(Folded(text)), CallSign(text)};
  if (const absl::StatusOr<std::string> key = ForBeaconId(text); key.ok()) keys.insert(*key);
  return keys;
}

}  // namespace beaconwatch::keys
