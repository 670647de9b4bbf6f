#include "decoder/sgb/main_field.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "decoder/baudot.h"

namespace beaconwatch::sgb {
namespace {

constexpr int kStepsPerDegree = 1 << 15;

struct Axis {
  int hemisphere_bit;
  int last_bit;
  int limit_deg;
  int default_steps;
  const char* name;
  std::array<std::string_view, 2> hemispheres;
};
constexpr Axis kLatitude = {44, 66, 90, 0b1111111'000001111100000, "latitude", {"N", "S"}};
constexpr Axis kLongitude = {67, 90, 180, 0b11111111'111110000011111, "longitude", {"E", "W"}};

struct Angle {
  bool negative;
  int steps;
  double degrees() const { return (negative ? -steps : steps) / double{kStepsPerDegree}; }
};

Angle AngleField(FieldCodec& codec, const Axis& axis, std::optional<double> degrees,
                 bool can_locate) {
  Angle angle = {!can_locate, axis.default_steps};
  if (degrees) {
    angle = {*degrees < 0, static_cast<int>(std::lround(std::abs(*degrees) * kStepsPerDegree))};
  }
  codec.Choice(axis.hemisphere_bit, axis.hemisphere_bit, "hemisphere", angle.negative,
               axis.hemispheres);
  codec.Number(axis.hemisphere_bit + 1, axis.last_bit, axis.name, angle.steps);
  codec.Explain([&]() -> std::string {
    if (angle.steps == axis.default_steps) return "default: none";
    if (angle.steps > axis.limit_deg * kStepsPerDegree) return "out of range";
    return fmt::format("{:.5f}°", std::abs(angle.degrees()));
  });
  return angle;
}

void Mmsi(FieldCodec& codec, Vessel& vessel) {
  codec.Optional(94, 123, "MMSI", vessel.mmsi, 111'111);
  if (!codec.Require(vessel.mmsi < 1'000'000'000, "the MMSI is too long")) vessel.mmsi.reset();
  codec.Optional(124, 137, "AIS self-ID, last four digits", vessel.self_id_digits, 10'922);
  if (!codec.Require(vessel.self_id_digits < 10'000, "the self-ID has over four digits")) {
    vessel.self_id_digits.reset();
  }
}

void Address(FieldCodec& codec, AircraftAddress& aircraft) {
  constexpr std::string_view kNoOperator = "ZGA";
  AddressField(codec, 94, aircraft.address);
  const bool has_operator =
      codec.writing() ? !aircraft.operator_designator.empty() : codec.Peek(118, 137) != 0;
  if (has_operator) DesignatorField(codec, 118, aircraft.operator_designator);
  codec.Spare(has_operator ? 133 : 118, 137);
  if (aircraft.operator_designator == kNoOperator) aircraft.operator_designator.clear();
}

}  // namespace

void SerialAndCountry(FieldCodec& codec, Beacon& beacon) {
  codec.Optional(1, 16, "type approval certificate", beacon.certificate, -1);
  codec.Optional(17, 30, "serial number", beacon.serial_number, -1);
  CountryField(codec, 31, beacon.country_code);
}

void VesselIdentity(FieldCodec& codec, Content& content) {
  static constexpr std::array<std::string_view, 8> kTypes = {
      "none or national",  "MMSI",  "call sign",     "aircraft marking", "aircraft address",
      "aircraft operator", "spare", "system testing"};
  Identity& identity = content.beacon.identity;
  // Identity lists its alternatives in the order of their codes.
  int type = std::holds_alternative<RawIdentity>(identity) ? content.raw_identity_type
                                                           : static_cast<int>(identity.index());
  codec.Choice(91, 93, "vessel identity type", type, kTypes);
  switch (type) {
    case 1:
      Mmsi(codec, codec.Select<Vessel>(identity));
      break;
    case 2:
      codec.Text(94, 135, "call sign", codec.Select<CallSign>(identity).text, kBaudot);
      codec.Spare(136, 137);
      break;
    case 3:
      codec.Text(94, 135, "aircraft marking", codec.Select<AircraftMarking>(identity).text, kBaudot,
                 FieldCodec::Pad::kOnLeft);
      codec.Spare(136, 137);
      break;
    case 4:
      Address(codec, codec.Select<AircraftAddress>(identity));
      break;
    case 5: {
      auto& airline = codec.Select<AircraftOperator>(identity);
      DesignatorField(codec, 94, airline.designator);
      codec.Number(109, 120, "operator's serial number", airline.serial_number);
      codec.Expect(airline.serial_number != 0, "the operator's serial number is zero");
      codec.Spare(121, 137, Ones(17));
      break;
    }
    default: {
      const auto* given = std::get_if<RawIdentity>(&identity);
      RawIdentity raw = given != nullptr ? *given : RawIdentity();
      codec.Number(94, 137, "identification data", raw.bits);
      if (type != 0 || raw.bits != 0) identity = raw;
      content.raw_identity_type = type;
      codec.Require(type != 7 || content.test_protocol, "system testing needs the test protocol");
    }
  }
}

bool LocationField(FieldCodec& codec, Content& content) {
  std::optional<double> latitude_deg;
  std::optional<double> longitude_deg;
  if (content.position &&
      codec.Require(IsOnEarth(*content.position), "the position is out of range")) {
    latitude_deg = content.position->latitude_deg;
    longitude_deg = content.position->longitude_deg;
  }
  const Angle latitude = AngleField(codec, kLatitude, latitude_deg, content.can_locate);
  const Angle longitude = AngleField(codec, kLongitude, longitude_deg, content.can_locate);
  if (latitude.steps == kLatitude.default_steps && longitude.steps == kLongitude.default_steps) {
    content.can_locate = !(latitude.negative && longitude.negative);
    codec.Expect(latitude.negative == longitude.negative,
                 "the latitude and the longitude have different defaults");
    return true;
  }
  if (!IsOnEarth({latitude.degrees(), longitude.degrees()})) return false;
  content.position =
      RoundedPosition(latitude.degrees(), longitude.degrees(), 1.0 / kStepsPerDegree);
  return true;
}

bool TypeField(FieldCodec& codec, BeaconType& type) {
  using T = BeaconType;
  static constexpr std::array kTypes = {T::kElt,     T::kEpirb,   T::kPlb,     T::kEltDt,
                                        T::kUnknown, T::kUnknown, T::kUnknown, T::kSystem};
  size_t code = std::find(kTypes.begin(), kTypes.end(), type) - kTypes.begin();
  if (!codec.Require(code < kTypes.size(), "the beacon type has no code")) return false;
  codec.Number(138, 140, "beacon type", code);
  type = kTypes[code];
  codec.Explain([&] { return NameOf(type); });
  return type != T::kUnknown;
}

}  // namespace beaconwatch::sgb
