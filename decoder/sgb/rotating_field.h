// Bits 155-202 of a second-generation message (T.018 3.3).
#pragma once

#include <array>
#include <optional>
#include <variant>

#include "decoder/beacon_fields.h"
#include "decoder/field_codec.h"

namespace beaconwatch::sgb {

enum class GnssStatus { kNoFix, k2d, k3d, kSpare };

// Field 0 (table 3.3).
struct ObjectiveField {
  int hours_since_activation = 0;
  std::optional<int> minutes_since_fix;
  std::optional<int> altitude_m;
  std::optional<int> hdop_band;  // Bands are the table's codes.
  std::optional<int> vdop_band;
  Activation activation = Activation::kManual;
  std::optional<int> battery_band;
  GnssStatus gnss_status = GnssStatus::kNoFix;
  bool operator==(const ObjectiveField&) const = default;
};

// Field 1, from an ELT(DT) (table 3.4).
struct InFlightField {
  std::optional<int> fix_second_of_day;
  std::optional<int> altitude_m;
  int trigger = 1;  // 1 crew, 4 G-switch or deformation, 8 avionics.
  GnssStatus gnss_status = GnssStatus::kNoFix;
  std::optional<int> battery_band;
  bool operator==(const InFlightField&) const = default;
};

// Field 2 (table 3.5).
struct ReturnLinkField {
  bool accepts_automatic = true;
  bool accepts_manual = false;
  int provider = 1;  // 1 Galileo, 2 GLONASS, 3 BDS.
  bool received_automatic = false;
  bool received_manual = false;
  int returned_message = 0;
  bool operator==(const ReturnLinkField&) const = default;
};

// Field 3 (table 3.6).
struct NationalField {
  uint64_t bits = 0;
  bool operator==(const NationalField&) const = default;
};

// Field 4 (table 3.7).
struct TwoWayField {
  struct Exchange {
    int question = 0;
    int answer = 0;
    bool operator==(const Exchange&) const = default;
  };
  int provider = 1;
  int database_version = 0;
  bool acknowledgement_received = false;
  std::array<Exchange, 3> exchanges;
  bool operator==(const TwoWayField&) const = default;
};

// Field 15 (table 3.9).
struct CancellationField {
  int method = 2;  // 1 automatic, by external means; 2 manual.
  bool fixed_bits_right = true;
  bool operator==(const CancellationField&) const = default;
};

// Fields 5 to 14, which are spare.
struct UnknownField {
  int identifier = 5;
  uint64_t bits = 0;
  bool operator==(const UnknownField&) const = default;
};

using RotatingField = std::variant<ObjectiveField, InFlightField, ReturnLinkField, NationalField,
                                   TwoWayField, CancellationField, UnknownField>;

// The field's number, 0 to 15.
int IdentifierOf(const RotatingField& field);

// The layout of all of them.
void RotatingFields(FieldCodec& codec, RotatingField& field);

}  // namespace beaconwatch::sgb
