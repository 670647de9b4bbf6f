#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>

#include "decoder/bch.h"
#include "decoder/country.h"
#include "decoder/fgb/layout.h"
#include "decoder/fgb/position_coding.h"
#include "decoder/fgb/second_field.h"

namespace beaconwatch::fgb {
namespace {

// The sync has no BCH. The two patterns differ in eight bits, so within two of one is unambiguous.
void ReadSync(FieldCodec& codec, Message& message) {
  const auto near = [&](uint64_t pattern) {
    return std::popcount(message.frame.bits.Get(16, 24) ^ (pattern & Ones(9))) <= 2;
  };
  message.self_test = near(kSelfTestSync);
  const bool normal = near(kNormalSync);
  message.caveats.AddIf(!normal && !message.self_test, Caveat::kUnreadableSync);
  codec.Show(1, 15, "bit sync");
  codec.Explain([] { return ""; });
  codec.Show(16, 24, "frame sync");
  codec.Explain([&] { return normal ? "normal" : message.self_test ? "self-test" : "unreadable"; });
}

// Bits 26-85, with any position at its default (3.2).
HexId HexIdOf(FrameBits bits, Family family) {
  if (family == Family::kStandard) bits.Set(65, 85, 0b0111111111'01111111111);
  if (family == Family::kNational) bits.Set(59, 85, 0b0111111100000'01111111100000);
  if (family == Family::kReturnLink || family == Family::kTracking) {
    bits.Set(67, 85, 0b011111111'0111111111);
  }
  Bits<92> id;
  id.Set(1, 60, bits.Get(26, 85));
  return {id, HexId::kShortDigits};
}

// Bits 26-85. Returns the coarse position.
CodedPosition ReadFirstField(FieldCodec& codec, Message& message) {
  const FrameBits& bits = message.frame.bits;
  const Protocol& protocol = ProtocolOf(bits);
  message.protocol = &protocol;
  IdentityFields(codec, message);
  message.beacon.hex_id = HexIdOf(bits, protocol.family);

  // A3.3.8.1: an ELT(DT) is test-coded by an identity of all zeros or all ones.
  const bool tracking = protocol.family == Family::kTracking;
  const bool tracking_test = tracking && (bits.Get(43, 66) == 0 || bits.Get(43, 66) == Ones(24));
  if (protocol.purpose == Purpose::kTest || tracking_test) message.mode = Mode::kTestCoded;
  if (protocol.purpose == Purpose::kSystem) message.mode = Mode::kSystem;
  message.caveats.AddIf(protocol.purpose == Purpose::kSpare, Caveat::kSpareProtocol);
  // The country code is the only field of a test-coded ELT(DT) that has rules.
  if (!tracking_test || message.beacon.country_code >= 1000) NoteBreach({codec.breach()}, message);
  message.caveats.AddIf(CountryName(message.beacon.country_code).empty(),
                        Caveat::kUnallocatedCountry);

  if (!HasCoarsePosition(protocol.family)) return {};
  if (tracking && bits.Get(67, 85) == kCancellationFirstField) {
    codec.Fixed(67, 85, "cancellation", kCancellationFirstField);
    return {};
  }
  return ReadBasePosition(codec, protocol.family);
}

// Everything after BCH-1.
void ReadRest(FieldCodec& codec, const CodedPosition& coarse, Message& message, Fields* fields) {
  if (!message.long_format) {
    message.frame.has_tail = false;
    message.frame.bits.Set(113, 144, 0);
    message.caveats.Add(Caveat::kUnprotectedBits);
    FieldCodec unprotected = FieldCodec::Reading(message.frame.bits.words(), fields);
    UnprotectedFields(unprotected, message);
    NoteBreach({unprotected.breach(), false}, message);
  } else if (message.frame.has_tail) {
    ReadSecondField(coarse, message, fields);
  } else {  // As a self-test may be (4.5.4).
    message.caveats.Add(Caveat::kSecondFieldUnusable);
    codec.Show(107, 112, "second protected field");
    codec.Explain([] { return "cut short"; });
  }
}

}  // namespace

// Flattened, so that each field's bit numbers become constants.
[[gnu::flatten]] absl::StatusOr<Message> Decode(const Frame& frame, Fields* fields) {
  absl::StatusOr<Message> result(absl::in_place);
  Message& message = *result;
  message.frame = frame;
  const FrameBits& bits = message.frame.bits;
  const std::optional<int> repairs = BchCode::FirstField().Repair(message.frame.bits.words());
  if (!repairs || bits.Get(25, 85) == 0) {
    result = !repairs ? absl::DataLossError("BCH-1 fails: over 3 wrong bits in bits 25-106")
                      : absl::InvalidArgumentError("the frame is empty: its bits are all zero");
    return result;
  }
  message.corrected_bits = *repairs;
  message.caveats.AddIf(*repairs == BchCode::FirstField().power(), Caveat::kUnconfirmedRepair);

  static constexpr std::array<std::string_view, 2> kFormats = {"short", "long"};
  FieldCodec codec = FieldCodec::Reading(bits.words(), fields);
  if (frame.has_sync) ReadSync(codec, message);
  codec.Choice(25, 25, "format flag", message.long_format, kFormats);
  const CodedPosition coarse = ReadFirstField(codec, message);
  message.caveats.AddIf(coarse.validity == Validity::kOutOfRange, Caveat::kPositionOutOfRange);
  if (message.protocol->purpose == Purpose::kSpare)
    NoteBreach({"it uses a coding that is spare"}, message);
  if (!message.long_format && !message.protocol->user())  // Table A1.
    NoteBreach({"a location protocol is no longer allowed in a short message"}, message);
  codec.Show(86, 106, "BCH-1");
  codec.Explain([&] { return fmt::format("{} repaired", *repairs); });
  ReadRest(codec, coarse, message, fields);
  if (!message.position) message.position = coarse.ToPosition();

  // Half a cancellation cancels nothing.
  if (message.protocol->family == Family::kTracking && !message.cancellation) {
    message.caveats.AddIf(bits.Get(67, 85) == kCancellationFirstField, Caveat::kMixedSigns);
  }
  if (message.cancellation) message.mode = std::max(message.mode, Mode::kCancellation);
  if (message.self_test) message.mode = Mode::kSelfTest;
  if (fields != nullptr) {
    std::stable_sort(fields->begin(), fields->end(),
                     [](const Field& a, const Field& b) { return a.first_bit < b.first_bit; });
  }
  return result;
}

Message DecodeHexId(const HexId& id, Fields* fields) {
  Message message;
  message.frame.bits.Set(26, 85, id.bits().Get(1, 60));
  FieldCodec codec = FieldCodec::Reading(message.frame.bits.words(), fields);
  ReadFirstField(codec, message);
  message.caveats.AddIf(message.beacon.hex_id != id, Caveat::kPositionInHexId);
  return message;
}

}  // namespace beaconwatch::fgb
