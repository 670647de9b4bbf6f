#include "decoder/sgb/message.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "decoder/bch.h"
#include "decoder/country.h"
#include "decoder/sgb/main_field.h"

namespace beaconwatch::sgb {
namespace {

constexpr int kFirstSystemCertificate = 65'521;

// Table 3.11: where the message's bits go in the Hex ID.
struct IdPart {
  int id_first;
  int message_first;
  int width;
};
constexpr std::array<IdPart, 4> kIdParts = {{{2, 31, 10}, {15, 1, 30}, {45, 43, 1}, {46, 91, 47}}};

HexId HexIdOf(const FrameBits& bits) {
  Bits<92> id;
  id.Set(1, 1, 1);
  id.Set(12, 14, 0b101);
  for (const auto& [to, from, width] : kIdParts) {
    id.Set(to, to + width - 1, bits.Get(from, from + width - 1));
  }
  return {id, HexId::kLongDigits};
}

struct Findings {
  bool position_in_range;
  bool type_known;
};

// Bits 1-140.
Findings MainField(FieldCodec& codec, Content& content) {
  SerialAndCountry(codec, content.beacon);
  codec.Flag(41, "homing device", content.homing);
  codec.Flag(42, "return link", content.return_link);
  codec.Flag(43, "test protocol", content.test_protocol);
  const bool position_in_range = LocationField(codec, content);
  VesselIdentity(codec, content);
  return {position_in_range, TypeField(codec, content.beacon.type)};
}

void JudgeIdentity(Message& message) {
  const Beacon& beacon = message.beacon;
  if (message.test_protocol) message.mode = Mode::kTestCoded;
  if (beacon.certificate >= kFirstSystemCertificate || beacon.type == BeaconType::kSystem) {
    message.mode = Mode::kSystem;
  }
  message.caveats.AddIf(CountryName(beacon.country_code).empty(), Caveat::kUnallocatedCountry);
  message.caveats.AddIf(message.raw_identity_type == 6, Caveat::kSpareProtocol);
}

// The rules that join one field of a whole message to another.
void ExpectAgreement(FieldCodec& codec, const Message& message) {
  const BeaconType type = message.beacon.type;
  codec.Expect(!message.caveats.Has(Caveat::kSpareProtocol), "it uses a coding that is spare");
  codec.Expect(message.beacon.certificate < kFirstSystemCertificate || type == BeaconType::kSystem,
               "the type approval certificate number is reserved for system beacons");
  if (type != BeaconType::kEltDt) return;
  // Table 3.10, notes 2 and 4.
  codec.Expect(!message.return_link, "an ELT(DT) may not have a return link");
  const int rotating = IdentifierOf(message.rotating);
  codec.Expect(rotating != 0 && rotating != 2 && rotating != 4,
               "an ELT(DT) may not send this rotating field");
}

// A cancellation has rotating field 15, its fixed bits, and zeros in bits 141-154, which are
// otherwise ones. Anything less cancels nothing.
void JudgeCancellation(FieldCodec& codec, Message& message) {
  const uint64_t spare = message.frame.bits.Get(141, 154);
  const auto* field = std::get_if<CancellationField>(&message.rotating);
  if (field != nullptr && field->fixed_bits_right && spare == 0) {
    message.mode = std::max(message.mode, Mode::kCancellation);
  } else if (field != nullptr || spare == 0) {
    message.caveats.Add(Caveat::kMixedSigns);
    codec.Expect(false, "it has only part of a cancellation's fixed bits");
  }
  if (spare == 0 || spare == Ones(14)) return;
  codec.Expect(false, "spare bits 141-154 are neither all ones nor all zeros");
  // Without BCH these bits are the only check there is. They also catch a message that lacks its
  // two leading zeros, in which every field is shifted.
  if (!message.frame.has_bch) std::swap(message.position, message.unverified_position);
}

}  // namespace

std::optional<Frame> Frame::FromHex(std::string_view hex) {
  if (hex.size() != 51 && hex.size() != 63) return std::nullopt;
  Frame frame;
  frame.has_bch = hex.size() == 63;
  const int lead = HexValue(hex.front());
  if (lead < 0 || !frame.bits.SetHex(3, hex.substr(1))) return std::nullopt;
  frame.bits.Set(1, 2, lead);
  frame.self_test = lead >> 2 == 0b10;
  // A message that lacks the two bits may itself begin with 10, and must not pass for a self-test.
  // Its fourteen spare ones then come two bits early.
  const bool shifted = frame.bits.Get(139, 152) == Ones(14) && frame.bits.Get(153, 154) != 0b11;
  if (lead > 3 && !frame.has_bch && (!frame.self_test || shifted)) return std::nullopt;
  return frame;
}

std::string Frame::ToHex() const {
  return HexDigit(bits.Get(1, 2)) + bits.Hex(3, has_bch ? 250 : 202);
}

absl::StatusOr<Message> Decode(const Frame& frame, Fields* fields) {
  const BchCode& code = BchCode::SecondGeneration();
  Message message;
  message.frame = frame;
  FrameBits& bits = message.frame.bits;
  if (!frame.has_bch) code.Protect(bits.words());
  const std::optional<int> repairs = code.Repair(bits.words());
  if (!repairs) return absl::DataLossError("BCH fails: over 6 wrong bits in the 250");
  if (bits == FrameBits()) {
    return absl::InvalidArgumentError("the frame is empty: its bits are all zero");
  }
  message.corrected_bits = *repairs;
  message.caveats.AddIf(*repairs == code.power(), Caveat::kUnconfirmedRepair);
  message.caveats.AddIf(!frame.has_bch, Caveat::kUnchecked);

  FieldCodec codec = FieldCodec::Reading(bits.words(), fields);
  const Findings findings = MainField(codec, message);
  codec.Show(141, 154, "spare; zeros to cancel");
  RotatingFields(codec, message.rotating);
  if (frame.has_bch) {
    codec.Show(203, 250, "BCH");
    codec.Explain([&] { return fmt::format("{} repaired", *repairs); });
  }
  message.beacon.hex_id = HexIdOf(bits);
  message.caveats.AddIf(!findings.position_in_range, Caveat::kPositionOutOfRange);
  message.caveats.AddIf(!findings.type_known, Caveat::kSpareProtocol);
  JudgeIdentity(message);
  ExpectAgreement(codec, message);
  JudgeCancellation(codec, message);
  NoteBreach({codec.breach(), frame.has_bch}, message);
  if (frame.self_test) message.mode = Mode::kSelfTest;
  message.frame.has_bch = true;
  return message;
}

Message DecodeHexId(const HexId& id, Fields* fields) {
  Message message;
  for (const auto& [from, to, width] : kIdParts) {
    message.frame.bits.Set(to, to + width - 1, id.bits().Get(from, from + width - 1));
  }
  FieldCodec codec = FieldCodec::Reading(message.frame.bits.words(), fields);
  SerialAndCountry(codec, message.beacon);
  codec.Flag(43, "test protocol", message.test_protocol);
  if (id.digits() == HexId::kLongDigits) VesselIdentity(codec, message);
  message.beacon.hex_id = id;
  JudgeIdentity(message);
  NoteBreach({codec.breach()}, message);
  return message;
}

absl::StatusOr<Frame> Encode(Content content) {
  Frame frame;
  FieldCodec codec = FieldCodec::Writing(frame.bits.words());
  MainField(codec, content);
  const bool cancels = std::holds_alternative<CancellationField>(content.rotating);
  frame.bits.Set(141, 154, cancels ? 0 : Ones(14));
  RotatingFields(codec, content.rotating);
  if (!codec.regular()) return codec.status();
  BchCode::SecondGeneration().Protect(frame.bits.words());
  return frame;
}

}  // namespace beaconwatch::sgb
