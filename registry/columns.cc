#include "registry/columns.h"

#include <fmt/core.h>

#include <array>
#include <unordered_map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using K = CellKind;

struct Heading {
  const char* field;
  CellKind kind;
  const char* other_wordings;  // Folded, and separated by spaces.
};

constexpr auto kHeadings = std::to_array<Heading>({
    {"hex_id", K::kHexId,
     "hex uin beaconid beaconhexid beaconhex beaconuin hexadecimalid hexcode hexidentity 15hexid "
     "15hex 23hexid hexid15 15digithexid uinhexid hexiduin uniqueidentificationnumber beaconcode"},
    {"self_id", K::kSelfId, "aisselfid aisid aisidentity aisnumber beaconmmsi"},
    {"mmsi", K::kMmsi, "mmsinumber mmsino vesselmmsi shipmmsi"},
    {"call_sign", K::kCode, "radiocallsign vesselcallsign ircs"},
    {"vessel_name", K::kText, "vessel shipname ship boatname boat nameofvessel nameofship"},
    {"owner_name", K::kText, "owner ownersname nameofowner registeredowner name"},
    {"owner_phone", K::kPhone,
     "phone telephone tel mobile phonenumber phoneno telephonenumber ownersphone ownertelephone "
     "ownertel ownermobile ownerphonenumber"},
    {"status", K::kStatus, "beaconstatus registrationstatus"},
    {"registration_expiry", K::kDate,
     "registrationexpirydate registrationexpires registrationexpiration registrationexpirationdate "
     "regexpiry regexpirydate renewaldate validuntil"},
    {"battery_expiry", K::kDate,
     "batteryexpirydate batteryexpires batteryexpiration batteryexpirationdate batterydate "
     "batteryreplacementdate"},
    {"beacon_type", K::kBeaconType, "typeofbeacon"},
    {"maker", K::kText, "manufacturer make beaconmanufacturer brand"},
    {"model", K::kText, "beaconmodel modelnumber modelno"},
    {"serial_number", K::kText, "serial serialno beaconserialnumber"},
    {"last_service", K::kDate, "lastserviced lastservicedate servicedate dateoflastservice"},
    {"owner_email", K::kText, "email emailaddress ownersemail"},
    {"owner_address", K::kText, "address postaladdress ownersaddress"},
    {"imo_number", K::kImoNumber, "imo imono"},
    {"vessel_type", K::kText, "shiptype boattype typeofvessel"},
    {"length_m", K::kMetres, "length lengthmetres lengthmeters loa loam vessellength"},
    {"colour", K::kText, "color hullcolour hullcolor vesselcolour vesselcolor"},
    {"persons_aboard", K::kCount, "personsonboard pob peopleaboard peopleonboard"},
    {"home_port", K::kText, "port"},
    {"radios", K::kText, "radio radioequipment communications"},
    {"aircraft_marking", K::kCode, "tailnumber aircraftregistration registrationmarking"},
    {"aircraft_address", K::kAircraftAddress,
     "24bitaddress icaoaddress aircraft24bitaddress modes"},
    {"land_use", K::kText, "activity"},
    {"trip_note", K::kText, "trip tripnotes tripdetails notes note"},
});

constexpr auto kContactHeadings = std::to_array<Heading>({
    {"name", K::kText, ""},
    {"phone", K::kPhone, "telephone tel mobile number phonenumber"},
    {"relationship", K::kText, "relation"},
});

struct Catalogue {
  std::vector<Column> columns;
  std::unordered_map<std::string, size_t> by_wording;

  // The latest column, by each of its wordings behind `prefix`.
  void Name(const std::string& prefix, const Heading& heading) {
    by_wording.emplace(prefix + Folded(heading.field), columns.size() - 1);
    for (const absl::string_view wording : absl::StrSplit(heading.other_wordings, ' ')) {
      by_wording.emplace(prefix + std::string(wording), columns.size() - 1);
    }
  }
};

Catalogue MakeCatalogue() {
  const auto* record = v1::Registration::descriptor();
  Catalogue all;
  for (const Heading& heading : kHeadings) {
    all.columns.push_back({heading.field, heading.kind, record->FindFieldByName(heading.field)});
    all.Name("", heading);
  }
  for (int index = 0; index < kMaxContacts; ++index) {
    for (const Heading& heading : kContactHeadings) {
      all.columns.push_back({fmt::format("contact_{}_{}", index + 1, heading.field), heading.kind,
                             v1::Contact::descriptor()->FindFieldByName(heading.field),
                             record->FindFieldByName("contacts"), index});
      for (const std::string prefix : {"contact", "emergencycontact", "emergency", "nextofkin"}) {
        all.Name(prefix + std::to_string(index + 1), heading);
        if (index == 0) all.Name(prefix, heading);
      }
    }
  }
  for (int index = 0; index < kMaxOtherUses; ++index) {
    for (const Heading& heading : kHeadings) {
      const FieldDescriptor* field = v1::Use::descriptor()->FindFieldByName(heading.field);
      if (field == nullptr) continue;
      all.columns.push_back({fmt::format("use_{}_{}", index + 2, heading.field), heading.kind,
                             field, record->FindFieldByName("other_uses"), index});
      all.Name(fmt::format("use{}", index + 2), heading);
    }
  }
  return all;
}

const Catalogue& TheCatalogue() {
  static const Catalogue kCatalogue = MakeCatalogue();
  return kCatalogue;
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
    reflection.ClearField(&holder, column.field);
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

std::span<const Column> Columns() { return TheCatalogue().columns; }

const Column* ColumnHeaded(std::string_view heading) {
  const Catalogue& all = TheCatalogue();
  const auto find = [&](std::string_view wording) -> const Column* {
    const auto found = all.by_wording.find(Folded(wording));
    return found == all.by_wording.end() ? nullptr : &all.columns[found->second];
  };
  if (const Column* column = find(heading)) return column;
  // A remark in brackets is passed over, except where it could be a unit, as in "Length (ft)".
  const Column* column = find(heading.substr(0, heading.find('(')));
  return column != nullptr && column->kind != K::kMetres ? column : nullptr;
}

std::string CellOf(const v1::Registration& registration, const Column& column) {
  const Message* holder = &registration;
  if (column.list != nullptr) {
    const auto& lists = *v1::Registration::GetReflection();
    if (column.index >= lists.FieldSize(registration, column.list)) return "";
    holder = &lists.GetRepeatedMessage(registration, column.list, column.index);
  }
  const auto& reflection = *holder->GetReflection();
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
