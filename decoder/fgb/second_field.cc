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
  bool regular = true;
  Content content;
  std::optional<Position> position;
  Fields fields;
};

Reading Read(const Message& message, const CodedPosition& coarse, bool list_fields) {
  Reading reading;
  reading.bits = message.frame.bits;
  const std::optional<int> repairs = BchCode::SecondField().Repair(reading.bits.words());
  if (!repairs || IsFiller(reading.bits)) return reading;
  reading.repairs = *repairs;
  FieldCodec codec =
      FieldCodec::Reading(reading.bits.words(), list_fields ? &reading.fields : nullptr);

  const Family family = message.protocol->family;
  reading.content.protocol = message.protocol;
  reading.content.homing = message.homing;
  if (family == Family::kTracking && reading.bits.Get(67, 85) == kCancellationFirstField) {
    reading.plausible = codec.Fixed(107, 132, "cancellation", kCancellationSecondField);
    reading.content.cancellation = true;
  } else {
    const SecondFieldShape shape = SecondFields(codec, reading.content);
    CodedPosition coded;
    if (shape.holds_position) {
      coded = family == Family::kUser ? ReadBasePosition(codec, family)
                                      : ReadOffsetPosition(codec, family, coarse);
    }
    reading.plausible = shape.fixed_bits_right && coded.validity != Validity::kOutOfRange;
    reading.position = coded.ToPosition();
  }
  reading.regular = codec.regular();
  codec.Show(133, 144, "BCH-2");
  codec.Explain([&] { return fmt::format("{} repaired", reading.repairs); });
  return reading;
}

// Noise passes BCH-2 one time in six, nearly always with two repairs, which are therefore not
// trusted. The cancellation pattern is the exception: all 26 of its bits are fixed.
void Accept(Reading& reading, Message& message, Fields* fields) {
  message.frame.bits = reading.bits;
  message.corrected_bits += reading.repairs;
  if (fields != nullptr)
    fields->insert(fields->end(), reading.fields.begin(), reading.fields.end());
  if (reading.repairs > 1 && !reading.content.cancellation) {
    message.unverified_position = reading.position;
    message.caveats.Add(Caveat::kSecondFieldUnusable);
    return;
  }
  if (reading.position) message.position = reading.position;
  message.cancellation = reading.content.cancellation;
  message.internal_navigation = reading.content.internal_navigation;
  message.homing = reading.content.homing;
  message.supplement = std::move(reading.content.supplement);
  message.caveats.AddIf(!reading.regular, Caveat::kIrregularCoding);
}

// Whether bits that pass the old long message's checks are better read that way, given that BCH-2
// is not clean. The old format was an EPIRB's, and an EPIRB's exact reading beats two repairs. It
// beats one only if bits 107-112 also hold the old format's default, which few positions share.
bool PreferOldFormat(const Message& message, const Reading& reading) {
  if (!reading.plausible) return true;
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
    Reading reading = Read(message, coarse, fields != nullptr);
    FrameBits recoded = received;
    std::optional<Position> old_position;
    if (message.protocol->family == Family::kUser && (!reading.plausible || reading.repairs > 0)) {
      BchCode::SecondField().Protect(recoded.words());
      if (recoded != received) old_position = ReadOldLongPosition(received);
    }
    if (old_position && PreferOldFormat(message, reading)) {
      UnprotectedFields(codec, message);
      message.unverified_position = ReadOldLongPosition(received, fields);
      message.caveats.Add(Caveat::kOldLongMessage);
      message.caveats.Add(Caveat::kUnprotectedBits);
      return;
    }
    if (reading.plausible) {
      Accept(reading, message, fields);
      // One repair stands, but the reader should know of an EPIRB's other possible position.
      if (old_position && message.beacon.type == BeaconType::kEpirb) {
        message.unverified_position = old_position;
        message.caveats.Add(Caveat::kOldLongMessage);
      }
      return;
    }
  }
  message.caveats.Add(Caveat::kSecondFieldUnusable);
  codec.Show(107, 144, "second protected field");
  codec.Explain([&] { return IsFiller(received) ? "filler: no data" : "not usable"; });
}

}  // namespace beaconwatch::fgb
