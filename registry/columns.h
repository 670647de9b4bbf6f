// A registration as a row of named cells. Import, export and the checks at entry all go by this.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "beaconwatch/v1/registration.pb.h"
#include "registry/dates.h"

namespace beaconwatch::registry {

inline constexpr int kMaxContacts = 4;
inline constexpr int kMaxOtherUses = 4;

enum class CellKind {
  kText,
  kPhone,
  kPhones,  // Separated by semicolons.
  kHexId,
  kSelfId,
  kMmsi,
  kCode,  // A call sign or marking.
  kImoNumber,
  kAircraftAddress,
  kDate,
  kStatus,
  kBeaconType,
  kMetres,
  kCount,
};

struct Column {
  std::string name;  // As a clean file heads it: "mmsi", "contact_2_phone", "use_2_mmsi".
  CellKind kind;
  const google::protobuf::FieldDescriptor* field;
  // For a field of a contact or another use: the list that holds it, and the place there.
  const google::protobuf::FieldDescriptor* list = nullptr;
  int index = 0;
};

// In the order of an export. The Hex ID is first.
std::span<const Column> Columns();

// The column with exactly this name. Null if none.
const Column* ColumnNamed(std::string_view name);

// The column that a heading means, in any case and in the usual wordings. Null if none.
const Column* ColumnHeaded(std::string_view heading);

// The cell as a clean file has it. Empty for a field that is not set.
std::string CellOf(const v1::Registration& registration, const Column& column);

// Sets the field from a cell in any usual spelling; an empty cell clears it, unless it is the
// status. Otherwise fails with what is wrong and, where one is likely, the fix.
absl::Status SetCell(v1::Registration& registration, const Column& column, std::string_view cell,
                     const DateStyle& dates = {});

// Puts back the empty contacts and uses that were dropped, so that each is at its own place.
void RestorePlaces(v1::Registration& registration);

}  // namespace beaconwatch::registry
