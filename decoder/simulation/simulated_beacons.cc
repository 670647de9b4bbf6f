#include "decoder/simulation/simulated_beacons.h"

#include "decoder/log/hex_message.h"
#include "decoder/status_macros.h"

namespace beaconwatch::simulation {
namespace {

constexpr int kCountry = 235;
constexpr int kSerials = 16'383;

int MadeUpMmsi(int number) { return kCountry * 1'000'000 + (1'999'123 - number) % 1'000'000; }

// The first is 97x019123. Maker 00 is left out, as it marks a test.
int MadeUpSelfId(int prefix, int number) {
  return prefix * 1'000'000 + 10'000 + (9123 + number) % 990'000;
}

fgb::Content FirstGeneration(const SimulatedBeacon& beacon) {
  if (beacon.hex_id) return fgb::DecodeHexId(*beacon.hex_id);
  fgb::Content content = {.beacon = {.country_code = kCountry}, .homing = fgb::Homing::k121Mhz};
  if (beacon.kind == "plb") {
    content.protocol = fgb::FindProtocol("RLS location, PLB");
    content.beacon.certificate = 3900 - beacon.number / kSerials;
    content.beacon.serial_number = 1 + beacon.number % kSerials;
  } else if (beacon.kind == "elt" || beacon.kind == "elt-dt") {
    content.protocol =
        fgb::FindProtocol(beacon.kind == "elt" ? "standard location, aircraft address"
                                               : "ELT(DT) location, aircraft address");
    content.beacon.identity = AircraftAddress{0xF00001 + beacon.number};
  } else {
    content.protocol =
        fgb::FindProtocol(beacon.kind == "ssas" ? "ship security" : "standard location, MMSI");
    content.beacon.identity = Vessel{MadeUpMmsi(beacon.number)};
    if (beacon.kind == "ssas") content.homing = fgb::Homing::kNone;
  }
  return content;
}

sgb::Content SecondGeneration(const SimulatedBeacon& beacon, std::optional<int> self_id) {
  sgb::Content content = {.beacon = {.country_code = kCountry,
                                     .certificate = 60'000 + beacon.number / kSerials,
                                     .serial_number = 1 + beacon.number % kSerials}};
  if (beacon.kind == "sgb-epirb")
    content.beacon.identity = Vessel{MadeUpMmsi(beacon.number), 0,
                                     self_id ? std::optional(*self_id % 10'000) : std::nullopt};
  if (beacon.kind == "sgb-elt-dt")
    content.beacon.identity = AircraftAddress{0xF00001 + beacon.number};
  if (beacon.hex_id) content = sgb::DecodeHexId(*beacon.hex_id);
  content.beacon.type = beacon.kind.ends_with("plb")      ? BeaconType::kPlb
                        : beacon.kind.ends_with("elt")    ? BeaconType::kElt
                        : beacon.kind.ends_with("elt-dt") ? BeaconType::kEltDt
                                                          : BeaconType::kEpirb;
  content.homing = true;
  content.return_link = content.beacon.type == BeaconType::kPlb;
  return content;
}

// Also sets the Hex ID that the transmitter turns out to have.
absl::StatusOr<Transmitter> On406(const SimulatedBeacon& beacon, std::optional<int> self_id,
                                  const Plan& plan, HexId& hex_id) {
  if (beacon.hex_id ? beacon.hex_id->second_generation() : beacon.kind.starts_with("sgb")) {
    const sgb::Content content = SecondGeneration(beacon, self_id);
    ASSIGN_OR_RETURN(const sgb::Frame frame, sgb::Encode(content));
    hex_id = sgb::Decode(frame)->beacon.hex_id;
    return SecondGenerationBeacon(content, plan);
  }
  fgb::Content content = FirstGeneration(beacon);
  Plan sent = plan;
  const fgb::Family family = content.protocol->family;
  if (family == fgb::Family::kOpaqueUser || family == fgb::Family::kSpare) sent.position.reset();
  // A user protocol is short unless it has a position to give.
  content.long_format = !content.protocol->user() || sent.position.has_value();
  ASSIGN_OR_RETURN(const fgb::Frame frame, fgb::Encode(content));
  ASSIGN_OR_RETURN(const fgb::Message read_back, fgb::Decode(frame));
  hex_id = read_back.beacon.hex_id;
  return FirstGenerationBeacon(content, sent);
}

}  // namespace

const std::vector<std::string>& BeaconKinds() {
  static const std::vector<std::string> kKinds = {
      "epirb", "plb", "elt", "elt-dt", "ssas", "sgb-epirb", "sgb-plb", "sgb-elt-dt", "sart", "mob"};
  return kKinds;
}

absl::StatusOr<std::vector<Transmitter>> TransmittersOf(const SimulatedBeacon& beacon,
                                                        const Plan& plan) {
  const bool ais_only = beacon.kind == "sart" || beacon.kind == "mob";
  std::optional<int> self_id = beacon.self_id;
  if (!self_id && (ais_only || (beacon.with_ais && beacon.kind.ends_with("epirb")))) {
    self_id = MadeUpSelfId(beacon.kind == "sart"  ? 970
                           : beacon.kind == "mob" ? 972
                                                  : 974,
                           beacon.number);
  }
  std::vector<Transmitter> transmitters;
  std::optional<HexId> hex_id;
  if (!ais_only) {
    ASSIGN_OR_RETURN(transmitters.emplace_back(), On406(beacon, self_id, plan, hex_id.emplace()));
    if (beacon.hex_id && beacon.hex_id->ShortForm() != hex_id->ShortForm()) {
      return absl::InvalidArgumentError(
          "that Hex ID is not coded as the standard has it; a beacon would send " +
          hex_id->ToString());
    }
  }
  if (self_id) {
    ASSIGN_OR_RETURN(transmitters.emplace_back(), AisDevice(*self_id, hex_id, plan));
  }
  return transmitters;
}

}  // namespace beaconwatch::simulation
