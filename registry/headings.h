// Understands one heading by its words, in any order and any case.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "registry/columns.h"

namespace beaconwatch::registry {

// What a file's column can hold: a column of the standard layout, or a part or another form of one.
struct Field {
  enum Form { kWhole, kFirstName, kLastName, kNameAndPhones, kFeet };

  std::string name;  // "mmsi", "owner_last_name", "contact_2", "length_ft".
  const Column* column;
  Form form = kWhole;
};

const std::vector<Field>& Fields();
// Null if none has exactly this name.
const Field* FieldNamed(std::string_view name);

// What the words say. The file's other headings may change it.
struct HeadingMeaning {
  const Field* field = nullptr;  // Null if the words are not understood.
  bool superseded = false;       // "Hex ID (old)". It has no field.
  bool ownerless = false;        // "Name", "Phone": taken for the owner's, but it does not say.
  bool odd_remark = false;       // "Phone (doctor)".
  bool loose_contact = false;    // "Contact number", which may well be the owner's.
  bool address_part = false;     // "City", which means little away from an address.
  bool second_best = false;      // "Beacon ID", which yields to "Hex ID".
  bool plural = false;           // "Vessel names": a cell lists all that there are.
};

HeadingMeaning MeaningOf(std::string_view heading);

}  // namespace beaconwatch::registry
