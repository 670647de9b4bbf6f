// Identification data of the user protocols (T.001 A2).
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "decoder/baudot.h"
#include "decoder/fgb/layout.h"

namespace beaconwatch::fgb {
namespace {

// Bits 76-85 less the homing: the beacon's number on its vessel, as 0-9 and then A-Z.
void BeaconNumber(FieldCodec& codec, int& number) {
  constexpr std::string_view kOrder = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
  if (!codec.Require(number >= 0 && number < 36, "the beacon number is not 0 to 35")) return;
  std::string character(1, kOrder[number]);
  codec.Text(76, 81, "beacon number", character, kBaudot);
  const size_t index = character.empty() ? std::string_view::npos : kOrder.find(character);
  if (codec.Require(index != std::string_view::npos, "the beacon number is not 0-9 or A-Z")) {
    number = static_cast<int>(index);
  }
  codec.Spare(82, 83);
}

// A2.2: six digits are the end of an MMSI, and anything else is a call sign.
void Maritime(FieldCodec& codec, Beacon& beacon) {
  CallSign coded;
  if (const auto* vessel = std::get_if<Vessel>(&beacon.identity)) {
    const int mmsi = vessel->mmsi.value_or(-1);
    codec.Require(mmsi >= 0 && mmsi / 1'000'000 == beacon.country_code,
                  "the MMSI does not begin with the country code");
    coded = {fmt::format("{:06}", mmsi % 1'000'000), vessel->beacon_number};
  } else {
    coded = codec.Select<CallSign>(beacon.identity);
  }
  codec.Text(40, 75, "MMSI or call sign", coded.text, kBaudot, FieldCodec::Pad::kOnLeft);
  BeaconNumber(codec, coded.beacon_number);
  const bool digits =
      coded.text.size() == 6 && std::all_of(coded.text.begin(), coded.text.end(),
                                            [](char c) { return c >= '0' && c <= '9'; });
  if (!digits) {
    beacon.identity = coded;
    return;
  }
  Vessel vessel;
  vessel.beacon_number = coded.beacon_number;
  if (codec.Require(beacon.country_code < 1000, "the country code has over three digits")) {
    vessel.mmsi = beacon.country_code;
    for (const char digit : coded.text) *vessel.mmsi = *vessel.mmsi * 10 + (digit - '0');
  }
  beacon.identity = vessel;
}

// A2.3: four characters and three digits.
void RadioCallSign(FieldCodec& codec, CallSign& call_sign) {
  std::string head = call_sign.text.substr(0, 4);
  std::string digits = call_sign.text.substr(head.size());
  codec.Text(40, 63, "call sign, first four", head, kBaudot);
  codec.Text(64, 75, "call sign, last three", digits, kDecimal);
  if (!codec.writing()) call_sign.text = head + digits;
  BeaconNumber(codec, call_sign.beacon_number);
}

// A2.5: bit 43 says whether bits 74-83 are a certificate.
void SerialUser(FieldCodec& codec, Content& content) {
  Beacon& beacon = content.beacon;
  bool certified = beacon.certificate.has_value();
  codec.Flag(43, "certificate given", certified);
  int first_free_bit = 74;
  if (content.protocol->layout == IdentityLayout::kAddress) {
    auto& aircraft = codec.Select<AircraftAddress>(beacon.identity);
    AddressField(codec, 44, aircraft.address);
    codec.Number(68, 73, "ELT number", aircraft.beacon_number);
  } else if (content.protocol->layout == IdentityLayout::kOperator) {
    auto& airline = codec.Select<AircraftOperator>(beacon.identity);
    codec.Text(44, 61, "aircraft operator", airline.designator, kBaudot);
    ExpectThreeLetters(codec, airline.designator);
    codec.Number(62, 73, "operator's serial number", airline.serial_number);
    codec.Expect(airline.serial_number != 0, "the operator's serial number is zero");
  } else {
    codec.Optional(44, 63, "serial number", beacon.serial_number, -1);
    first_free_bit = 64;
  }
  const int last_free_bit = certified ? 73 : 83;
  if (first_free_bit < last_free_bit) {
    codec.Number(first_free_bit, last_free_bit, "national use", content.national_use);
  }
  if (certified) codec.Optional(74, 83, "type approval certificate", beacon.certificate, -1);
}

}  // namespace

void UserIdentity(FieldCodec& codec, Content& content) {
  Beacon& beacon = content.beacon;
  switch (content.protocol->layout) {
    case IdentityLayout::kMaritime:
      Maritime(codec, beacon);
      break;
    case IdentityLayout::kCallSign:
      RadioCallSign(codec, codec.Select<CallSign>(beacon.identity));
      break;
    case IdentityLayout::kMarking: {  // A2.4
      auto& marking = codec.Select<AircraftMarking>(beacon.identity);
      codec.Text(40, 81, "aircraft marking", marking.text, kBaudot, FieldCodec::Pad::kOnLeft);
      codec.Number(82, 83, "ELT number", marking.beacon_number);
      break;
    }
    case IdentityLayout::kSerial:
    case IdentityLayout::kAddress:
    case IdentityLayout::kOperator:
      SerialUser(codec, content);
      break;
    case IdentityLayout::kMmsi:
    case IdentityLayout::kRaw:  // A2.6 to A2.8
      codec.Number(content.protocol->data_bit(), 85, "identification data",
                   codec.Select<RawIdentity>(beacon.identity).bits);
      return;
  }
  static constexpr std::array<std::string_view, 4> kHoming = {"none", "121.5 MHz", "9 GHz SART",
                                                              "other"};
  Homing homing = content.homing.value_or(Homing::kNone);
  codec.Choice(84, 85, "homing device", homing, kHoming);
  content.homing = homing;
}

}  // namespace beaconwatch::fgb
