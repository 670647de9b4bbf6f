#include "decoder/ais/message.h"

#include <fmt/core.h>

#include <algorithm>

#include "decoder/ais/alarm.h"
#include "decoder/ais/layout.h"

namespace beaconwatch::ais {
namespace {

constexpr int kMaxBits = 1008;  // Five slots.
using MessageBits = Bits<kMaxBits>;

struct Size {
  int least;     // Up to the last field that a reader cannot do without.
  int standard;  // 0 where the type cannot be encoded or the length varies.
};

constexpr Size SizeOf(int type) {
  switch (type) {
    case 1:
    case 2:
    case 3:
      return {149, 168};
    case 5:
      return {408, 424};
    case 18:
      return {139, 168};
    case 19:
      return {301, 312};
    case 24:
      return {156, 168};
    case 27:
      return {94, 96};
    default:
      return {kHeaderBits, 0};
  }
}

// Receivers often get the fill count wrong, so it is heeded only where it matters and is borne out:
// in a text, whose last character is made of spare bits if zeros fill it out from whole bytes.
int BitsIn(std::string_view payload, int type, int fill_bits) {
  const int all = 6 * static_cast<int>(std::min<size_t>(payload.size(), kMaxBits / 6));
  const bool filled = type == 14 && fill_bits > 0 && fill_bits < 6 && (all - fill_bits) % 8 == 0 &&
                      (SixBits(payload.back()) & Ones(fill_bits)) == 0;
  return filled ? all - fill_bits : all;
}

void SetPayload(std::string_view payload, int size, MessageBits& bits) {
  for (int bit = 1; bit <= size; bit += 6) bits.Set(bit, bit + 5, SixBits(payload[bit / 6]));
}

// Of a distress device's position report that is cut short, the last bit of the last whole field,
// with the two angles as one. 0 if that leaves no status, or if it is another message.
int LastWholeBit(const MessageBits& bits, int size) {
  if (!DeviceOf(static_cast<int>(bits.Get(1, 6)), static_cast<int>(bits.Get(9, kHeaderBits))))
    return 0;
  for (const int last : {143, 137, 128, 116, 60, 50, 42}) {
    if (last <= size) return last;
  }
  return 0;
}

// Puts "not available" in the fields of a position report that come after `last`.
void BlankAfter(int last, MessageBits& bits) {
  MessageBits blank;
  SetPayload(Encode({})->characters, SizeOf(1).standard, blank);
  for (int bit = last + 1; bit <= SizeOf(1).standard; ++bit)
    bits.Set(bit, bit, blank.Get(bit, bit));
}

}  // namespace

absl::StatusOr<Message> Decode(std::string_view payload, int fill_bits, Fields* fields) {
  const int type = payload.empty() ? 0 : static_cast<int>(SixBits(payload[0]));
  const int size = BitsIn(payload, type, fill_bits);
  MessageBits bits;
  SetPayload(payload, size, bits);
  const bool cropped = size < SizeOf(type).least;
  const int last_bit = cropped ? LastWholeBit(bits, size - (fill_bits < 6 ? fill_bits : 0)) : size;
  if (last_bit == 0) {
    return absl::InvalidArgumentError(fmt::format(
        "AIS message {} is cut short: {} bits where it needs {}", type, size, SizeOf(type).least));
  }
  if (cropped) BlankAfter(last_bit, bits);

  Message message;
  FieldCodec codec = FieldCodec::Reading(bits.words(), fields);
  HeaderFields(codec, message);
  message.caveats.AddIf(!BodyFields(codec, size, message), Caveat::kPositionOutOfRange);
  message.caveats.AddIf(!codec.regular(), Caveat::kIrregularCoding);
  if (message.report && message.report->position) {
    message.caveats.AddIf(message.report->time_stamp == kTimeStampLostFix, Caveat::kLostFix);
  }
  message.caveats.AddIf(cropped, Caveat::kIncomplete);
  if (cropped && fields != nullptr)
    std::erase_if(*fields, [&](const Field& field) { return field.last_bit > last_bit; });
  JudgeAlarm(message);
  return message;
}

bool IsOrdinaryTraffic(std::string_view payload) {
  if (payload.size() < 7) return false;
  const int type = static_cast<int>(SixBits(payload[0]));
  if (type == 14 || payload.size() * 6 < static_cast<size_t>(SizeOf(type).least)) return false;
  // Every 97x number has 1110 for its top bits, which spares most messages the rest.
  uint64_t sender = SixBits(payload[1]) & 0b1111;
  if (sender != 0b1110) return true;
  for (size_t i = 2; i < 7; ++i) sender = sender << 6 | SixBits(payload[i]);
  return !DeviceOf(type, static_cast<int>(sender >> 4));
}

absl::StatusOr<Payload> Encode(Content content) {
  int size = SizeOf(content.type).standard;
  if (content.type == 14) {
    const size_t length = content.text.value_or("").size();
    if (length > 161) return absl::InvalidArgumentError("the text has over 161 characters");
    size = (kTextFirstBit - 1 + 6 * static_cast<int>(length) + 7) / 8 * 8;
  } else if (content.type == 24 && content.static_data.value_or(StaticData()).part == 0) {
    size = 160;
  }
  if (size == 0) {
    return absl::InvalidArgumentError(
        fmt::format("AIS message {} cannot be encoded", content.type));
  }
  MessageBits bits;
  FieldCodec codec = FieldCodec::Writing(bits.words());
  HeaderFields(codec, content);
  BodyFields(codec, size, content);
  if (!codec.regular()) return codec.status();
  Payload payload;
  for (int bit = 1; bit <= size; bit += 6) {
    payload.characters += PayloadCharacter(bits.Get(bit, bit + 5));
  }
  payload.fill_bits = (6 - size % 6) % 6;
  return payload;
}

}  // namespace beaconwatch::ais
