// Identification data of the location protocols (T.001 A3.3.5 to A3.3.8).
#include <fmt/core.h>

#include "decoder/fgb/layout.h"

namespace beaconwatch::fgb {
namespace {

// The last six digits in 20 bits, which can also hold numbers that are no MMSI.
void Mmsi(FieldCodec& codec, const Protocol& protocol, Beacon& beacon) {
  auto& vessel = codec.Select<Vessel>(beacon.identity);
  if (codec.writing()) {
    codec.Require(vessel.mmsi && *vessel.mmsi / 1'000'000 == beacon.country_code,
                  "the MMSI does not begin with the country code");
  }
  int digits = vessel.mmsi.value_or(0) % 1'000'000;
  codec.Number(protocol.data_bit(), protocol.data_bit() + 19, "MMSI, last six digits", digits);
  codec.Explain([&] { return fmt::format("{:06}", digits); });
  if (codec.Require(digits < 1'000'000 && beacon.country_code < 1000, "the MMSI is too long")) {
    vessel.mmsi = beacon.country_code * 1'000'000 + digits;
  }
  if (protocol.family == Family::kReturnLink) {
    vessel.beacon_number = protocol.code.substr(4, 2) == "01" ? 1 : 0;
  } else if (protocol.type == BeaconType::kShipSecurity) {
    codec.Spare(61, 64);
  } else {
    codec.Number(61, 64, "beacon number", vessel.beacon_number);
  }
}

// An RLS message leaves out the thousands of the certificate, which follow from the beacon's type.
int CertificateSeries(const Protocol& protocol) {
  if (protocol.family != Family::kReturnLink) return 0;
  switch (protocol.type) {
    case BeaconType::kEpirb:
      return 1000;
    case BeaconType::kElt:
      return 2000;
    case BeaconType::kPlb:
      return 3000;
    default:
      return 0;
  }
}

void Serial(FieldCodec& codec, const Protocol& protocol, Beacon& beacon) {
  if (protocol.family == Family::kNational) {
    codec.Optional(41, 58, "national serial number", beacon.serial_number, -1);
    return;
  }
  const int first = protocol.data_bit();
  const int series = CertificateSeries(protocol);
  int number = beacon.certificate.value_or(-1) - series;
  codec.Number(first, first + 9, "type approval certificate", number);
  // From 960 the first four bits are 1111, which select the MMSI form.
  codec.Require(protocol.family != Family::kReturnLink || number < 960,
                "an RLS certificate cannot end in 960 or more");
  beacon.certificate = series + number;
  codec.Explain([&] { return std::to_string(series + number); });
  codec.Optional(first + 10, first + 23, "serial number", beacon.serial_number, -1);
  if (protocol.purpose == Purpose::kTest) return;
  codec.Expect(number != 0, "the type approval certificate number is zero");
  codec.Expect(protocol.family != Family::kReturnLink || number < 950,
               "RLS certificate numbers that end in 950 to 959 are not allocated");
  codec.Expect(beacon.serial_number != 0, "the serial number is zero");
}

}  // namespace

void LocationIdentity(FieldCodec& codec, Content& content) {
  const Protocol& protocol = *content.protocol;
  Beacon& beacon = content.beacon;
  const int first = protocol.data_bit();
  switch (protocol.layout) {
    case IdentityLayout::kMmsi:
      Mmsi(codec, protocol, beacon);
      break;
    case IdentityLayout::kSerial:
      Serial(codec, protocol, beacon);
      break;
    case IdentityLayout::kAddress:
      AddressField(codec, first, codec.Select<AircraftAddress>(beacon.identity).address);
      break;
    case IdentityLayout::kOperator: {
      auto& airline = codec.Select<AircraftOperator>(beacon.identity);
      DesignatorField(codec, first, airline.designator);
      codec.Number(first + 15, first + 23, "operator's serial number", airline.serial_number);
      codec.Expect(airline.serial_number != 0, "the operator's serial number is zero");
      break;
    }
    default:
      codec.Number(first, protocol.family == Family::kSpare ? 85 : first + 23,
                   "identification data", codec.Select<RawIdentity>(beacon.identity).bits);
  }
}

}  // namespace beaconwatch::fgb
