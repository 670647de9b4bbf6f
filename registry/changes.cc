#include "registry/changes.h"

#include "registry/columns.h"
#include "registry/text.h"

namespace beaconwatch::registry {

absl::Status Update(v1::Registration& record, const v1::Registration& values,
                    const google::protobuf::FieldMask& mask) {
  if (mask.paths().empty()) return absl::InvalidArgumentError("the update mask names no field");
  const auto& reflection = *v1::Registration::GetReflection();
  for (const std::string& path : mask.paths()) {
    const auto* field = v1::Registration::descriptor()->FindFieldByName(path);
    if (field == nullptr || field->number() >= v1::Registration::kWarningsFieldNumber) {
      return absl::InvalidArgumentError("\"" + Printable(path, 80) +
                                        "\" is not a field that can be updated");
    }
    v1::Registration copy = values;
    reflection.SwapFields(&record, &copy, {field});
    if (path == "contacts") *record.mutable_contact_places() = values.contact_places();
    if (path == "other_uses") *record.mutable_other_use_places() = values.other_use_places();
  }
  return absl::OkStatus();
}

absl::Status Transfer(v1::Registration& record, const v1::Registration& values) {
  if (FoldedWords(values.owner_name()).empty()) {
    return absl::InvalidArgumentError("owner_name: a transfer needs the new owner's name");
  }
  v1::Registration next;
  next.set_self_id(record.self_id());
  next.set_battery_expiry(record.battery_expiry());
  next.set_registration_expiry(record.registration_expiry());
  next.set_beacon_type(record.beacon_type());
  next.set_maker(record.maker());
  next.set_model(record.model());
  next.set_serial_number(record.serial_number());
  next.set_last_service(record.last_service());
  next.MergeFrom(values);
  next.set_hex_id(record.hex_id());
  next.set_etag(record.etag());
  record = std::move(next);
  return absl::OkStatus();
}

void ErasePersonalData(v1::Registration& record) {
  record.clear_owner_name();
  record.clear_owner_phone();
  record.clear_owner_other_phones();
  record.clear_owner_email();
  record.clear_owner_address();
  record.clear_contacts();
  record.clear_contact_places();
  record.clear_trip_note();
  record.clear_land_use();
  for (v1::Use& use : *record.mutable_other_uses()) use.clear_land_use();
}

std::vector<std::string> Differences(const v1::Registration& a, const v1::Registration& b) {
  std::vector<std::string> names;
  for (const Column& column : Columns()) {
    if (CellOf(a, column) != CellOf(b, column)) names.push_back(column.name);
  }
  return names;
}

}  // namespace beaconwatch::registry
