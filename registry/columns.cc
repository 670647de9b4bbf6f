#include "registry/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"

namespace beaconwatch::registry {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using K = CellKind;

struct Heading {
  const char* field;
  CellKind kind;
};

constexpr auto kHeadings = std::to_array<Heading>({
    {"hex_id", K::kHexId},
    {"self_id", K::kSelfId},
    {"mmsi", K::kMmsi},
    {"call_sign", K::kCode},
    {"vessel_name", K::kText},
    {"owner_name", K::kText},
    {"owner_phone", K::kPhone},
    {"status", K::kStatus},
    {"registration_expiry", K::kDate},
    {"battery_expiry", K::kDate},
    {"beacon_type", K::kBeaconType},
    {"maker", K::kText},
    {"model", K::kText},
    {"serial_number", K::kText},
    {"last_service", K::kDate},
    {"owner_email", K::kText},
    {"owner_address", K::kText},
    {"imo_number", K::kImoNumber},
    {"vessel_type", K::kText},
    {"length_m", K::kMetres},
    {"colour", K::kText},
    {"persons_aboard", K::kCount},
    {"home_port", K::kText},
    {"radios", K::kText},
    {"aircraft_marking", K::kCode},
    {"aircraft_address", K::kAircraftAddress},
    {"land_use", K::kText},
    {"trip_note", K::kText},
});

constexpr auto kContactHeadings = std::to_array<Heading>({
    {"name", K::kText},
    {"phone", K::kPhone},
    {"relationship", K::kText},
});

// Columns that came later go last, so that the others keep their places in an export.
std::vector<Column> MakeColumns() {
  const auto* record = v1::Registration::descriptor();
  std::vector<Column> all;
  const auto add_contact = [&](int index, const Heading& heading) {
    all.push_back({fmt::format("contact_{}_{}", index + 1, heading.field), heading.kind,
                   v1::Contact::descriptor()->FindFieldByName(heading.field),
                   record->FindFieldByName("contacts"), index});
  };
  all.reserve(kHeadings.size());
  for (const Heading& heading : kHeadings)
    all.push_back({heading.field, heading.kind, record->FindFieldByName(heading.field)});
  for (int index = 0; index < kMaxContacts; ++index) {
    for (const Heading& heading : kContactHeadings) add_contact(index, heading);
  }
  for (int index = 0; index < kMaxOtherUses; ++index) {
    for (const Heading& heading : kHeadings) {
      const FieldDescriptor* field = v1::Use::descriptor()->FindFieldByName(heading.field);
      if (field == nullptr) continue;
      all.push_back({fmt::format("use_{}_{}", index + 2, heading.field), heading.kind, field,
                     record->FindFieldByName("other_uses"), index});
    }
  }
  all.push_back({"owner_other_phones", K::kPhones, record->FindFieldByName("owner_other_phones")});
  for (int index = 0; index < kMaxContacts; ++index)
    add_contact(index, {"other_phones", K::kPhones});
  return all;
}

using Places = google::protobuf::RepeatedField<uint32_t>;

// A client may have sent anything.
bool AreSound(const Places& places, int entries, uint32_t most) {
  return places.size() == entries && entries > 0 && places[0] >= 1 && places[entries - 1] <= most &&
         std::adjacent_find(places.begin(), places.end(), std::greater_equal<>()) == places.end();
}

template <typename List>
void Spread(List& list, Places& places, uint32_t most) {
  if (AreSound(places, list.size(), most)) {
    while (list.size() < static_cast<int>(places[places.size() - 1])) list.Add();
    for (int at = places.size() - 1; at >= 0; --at)
      list.SwapElements(at, static_cast<int>(places[at]) - 1);
  }
  places.Clear();
}

// Where the column's contact or use is in its list; past the end if there is none.
int EntryOf(const v1::Registration& registration, const Column& column, int entries) {
  const bool of_contact = column.list->number() == v1::Registration::kContactsFieldNumber;
  const Places& places =
      of_contact ? registration.contact_places() : registration.other_use_places();
  if (!AreSound(places, entries, of_contact ? kMaxContacts : kMaxOtherUses)) return column.index;
  return static_cast<int>(std::find(places.begin(), places.end(), column.index + 1U) -
                          places.begin());
}

// "STATUS_SOLD" is "sold" in a file.
std::string EnumPrefix(const Column& column) {
  const std::string& zero = column.field->enum_type()->value(0)->name();
  return zero.substr(0, zero.rfind('_') + 1);
}

// `value` is as NormalizeCell gives it.
void Store(Message& holder, const Column& column, std::string value) {
  const auto& reflection = *holder.GetReflection();
  if (value.empty()) {
    // Without a status a record is active, which would bring a stolen beacon back into use.
    if (column.kind != K::kStatus) reflection.ClearField(&holder, column.field);
  } else if (column.kind == K::kPhones) {
    reflection.ClearField(&holder, column.field);
    for (const absl::string_view phone : absl::StrSplit(value, "; "))
      reflection.AddString(&holder, column.field, std::string(phone));
  } else if (column.kind == K::kMetres) {
    reflection.SetDouble(&holder, column.field, std::stod(value));
  } else if (column.kind == K::kCount) {
    reflection.SetUInt32(&holder, column.field, std::stoi(value));
  } else if (column.field->enum_type() != nullptr) {
    reflection.SetEnum(&holder, column.field,
                       column.field->enum_type()->FindValueByName(EnumPrefix(column) +
                                                                  absl::AsciiStrToUpper(value)));
  } else {
    reflection.SetString(&holder, column.field, std::move(value));
  }
}

}  // namespace

std::span<const Column> Columns() {
  static const std::vector<Column> kColumns = MakeColumns();
  return kColumns;
}

const Column* ColumnNamed(std::string_view name) {
  static const auto kByName = [] {
    std::unordered_map<std::string_view, const Column*> all;
    for (const Column& column : Columns()) all[column.name] = &column;
    return all;
  }();
  const auto found = kByName.find(name);
  return found == kByName.end() ? nullptr : found->second;
}

void RestorePlaces(v1::Registration& registration) {
  Spread(*registration.mutable_contacts(), *registration.mutable_contact_places(), kMaxContacts);
  Spread(*registration.mutable_other_uses(), *registration.mutable_other_use_places(),
         kMaxOtherUses);
}

std::string CellOf(const v1::Registration& registration, const Column& column) {
  const Message* holder = &registration;
  if (column.list != nullptr) {
    const auto& lists = *v1::Registration::GetReflection();
    const int entries = lists.FieldSize(registration, column.list);
    const int entry = EntryOf(registration, column, entries);
    if (entry >= entries) return "";
    holder = &lists.GetRepeatedMessage(registration, column.list, entry);
  }
  const auto& reflection = *holder->GetReflection();
  if (column.kind == K::kPhones) {
    std::vector<std::string> phones(reflection.FieldSize(*holder, column.field));
    for (int at = 0; at < std::ssize(phones); ++at)
      phones[at] = reflection.GetRepeatedString(*holder, column.field, at);
    return absl::StrJoin(phones, "; ");
  }
  if (!reflection.HasField(*holder, column.field)) return "";
  if (column.kind == K::kMetres)
    return fmt::format("{}", reflection.GetDouble(*holder, column.field));
  if (column.kind == K::kCount) return std::to_string(reflection.GetUInt32(*holder, column.field));
  if (column.field->enum_type() == nullptr) return reflection.GetString(*holder, column.field);
  return absl::AsciiStrToLower(
      reflection.GetEnum(*holder, column.field)->name().substr(EnumPrefix(column).size()));
}

absl::Status SetCell(v1::Registration& registration, const Column& column, std::string_view cell,
                     const DateStyle& dates) {
  ASSIGN_OR_RETURN(std::string value, NormalizeCell(column.kind, cell, dates));
  Message* holder = &registration;
  if (column.list != nullptr) {
    const auto& lists = *v1::Registration::GetReflection();
    RestorePlaces(registration);
    while (lists.FieldSize(registration, column.list) <= column.index) {
      if (value.empty()) return absl::OkStatus();
      lists.AddMessage(&registration, column.list);
    }
    holder = lists.MutableRepeatedMessage(&registration, column.list, column.index);
  }
  Store(*holder, column, std::move(value));
  return absl::OkStatus();
}

}  // namespace beaconwatch::registry
