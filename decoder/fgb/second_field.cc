#include "decoder/fgb/second_field.h"

#include <fmt/core.h>

#include "decoder/bch.h"
#include "decoder/fgb/layout.h"

namespace beaconwatch::fgb {
namespace {

// Ground stations overwrite a second field that they could not verify with ones or zeros.
bool IsFiller(const FrameBits& bits) {
  const uint64_t tail = bits.Get(113, 144);
  return tail == 0 || tail == Ones(32);
}

// The second field read as T.001 has it, on the assumption that BCH-2 repaired it rightly.
struct Reading {
  FrameBits bits;
  int repairs = 0;
  bool plausible = false;  // Repairable, with its fixed bits and ranges right.
  Breach breach;
  std::optional<Position> position;
};

// Puts the supplementary data straight into `message`; Unread takes them out again.
Reading Read(const CodedPosition& coarse, Message& message, Fields* fields) {
  Reading reading = {message.frame.bits};
  const std::optional<int> repairs = BchCode::SecondField().Repair(reading.bits.words());
  if (!repairs || IsFiller(reading.bits)) return reading;
  reading.repairs = *repairs;
  FieldCodec codec = FieldCodec::Reading(reading.bits.words(), fields);
  const Family family = message.protocol->family;
  if (family == Family::kTracking && reading.bits.Get(67, 85) == kCancellationFirstField) {
    reading.plausible = message.cancellation =
        codec.Fixed(107, 132, "cancellation", kCancellationSecondField);
    codec.Expect(message.cancellation, "it has only part of a cancellation's fixed bits");
  } else {
    const SecondFieldShape shape = SecondFields(codec, message);
    CodedPosition coded;
    if (shape.holds_position) {
      coded = family == Family::kUser ? ReadBasePosition(codec, family)
                                      : ReadOffsetPosition(codec, family, coarse);
    }
    reading.plausible = shape.fixed_bits_right && coded.validity != Validity::kOutOfRange;
    reading.position = coded.ToPosition();
    codec.Expect(shape.fixed_bits_right, "the second field's fixed bits are wrong");
    codec.Expect(coded.validity != Validity::kOutOfRange,
                 "the second field's position is out of range");
  }
  reading.breach = {codec.breach(), reading.repairs == 0};
  codec.Show(133, 144, "BCH-2");
  codec.Explain([&] { return fmt::format("{} repaired", reading.repairs); });
  return reading;
}

void Unread(Message& message) {
  message.internal_navigation.reset();
  message.supplement = {};
  if (!message.protocol->user()) message.homing.reset();
}

// Noise passes BCH-2 one time in six, nearly always with two repairs, which are therefore not
// trusted. The cancellation pattern is the exception: all 26 of its bits are fixed.
void Accept(const Reading& reading, Message& message) {
  message.frame.bits = reading.bits;
  message.corrected_bits += reading.repairs;
  if (reading.repairs > 1 && !message.cancellation) {
    Unread(message);
    message.unverified_position = reading.position;
    message.caveats.Add(Caveat::kSecondFieldUnusable);
    return;
  }
  message.position = reading.position;
  NoteBreach(reading.breach, message);
}

// The position as the old long message has it, unless BCH-2 is clean.
std::optional<Position> OldPosition(const Message& message, const Reading& reading) {
  if (message.protocol->family != Family::kUser || (reading.plausible && reading.repairs == 0))
    return std::nullopt;
  FrameBits recoded = message.frame.bits;
  BchCode::SecondField().Protect(recoded.words());
  return recoded == message.frame.bits ? std::nullopt : ReadOldLongPosition(message.frame.bits);
}

// Whether bits that pass the old long message's checks are better read that way, given that BCH-2
// is not clean. The old format was an EPIRB's, and an EPIRB's exact reading beats two repairs. It
// beats one only if bits 107-112 also hold the old format's default, which few positions share.
bool PreferOldFormat(const Message& message, const Reading& reading) {
  if (message.beacon.type != BeaconType::kEpirb) return false;
  return reading.repairs > 1 || (message.frame.bits.Get(107, 112) & 0b101111) == 0;
}

}  // namespace

void ReadSecondField(const CodedPosition& coarse, Message& message, Fields* fields) {
  const FrameBits& received = message.frame.bits;
  FieldCodec codec = FieldCodec::Reading(received.words(), fields);
  // Orbitography has no second code, and a spare protocol's is not defined.
  if (message.protocol->purpose == Purpose::kSystem || message.protocol->family == Family::kSpare) {
    codec.Show(107, 144, "not defined");
    return;
  }

  if (!IsFiller(received)) {
    const size_t listed = fields == nullptr ? 0 : fields->size();
    const Reading reading = Read(coarse, message, fields);
    const std::optional<Position> old_position = OldPosition(message, reading);
    if (reading.plausible && !(old_position && PreferOldFormat(message, reading))) {
      Accept(reading, message);
      // One repair stands, but the reader should know of an EPIRB's other possible position.
      if (old_position && message.beacon.type == BeaconType::kEpirb) {
        message.unverified_position = old_position;
        message.caveats.Add(Caveat::kOldLongMessage);
      }
      return;
    }
    // What is implausible after a repair is more likely noise than the beacon's doing.
    if (reading.repairs == 0) NoteBreach(reading.breach, message);
    Unread(message);
    if (fields != nullptr) fields->resize(listed);
    if (old_position) {
      UnprotectedFields(codec, message);
      message.unverified_position = ReadOldLongPosition(received, fields);
      message.caveats.Add(Caveat::kOldLongMessage);
      message.caveats.Add(Caveat::kUnprotectedBits);
      return;
    }
  }
  message.caveats.Add(Caveat::kSecondFieldUnusable);
  codec.Show(107, 144, "second protected field");
  codec.Explain([&] { return IsFiller(received) ? "filler: no data" : "not usable"; });
}

}  // namespace beaconwatch::fgb
