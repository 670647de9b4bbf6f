#include "decoder/bch.h"
#include "decoder/fgb/layout.h"
#include "decoder/fgb/position_coding.h"

namespace beaconwatch::fgb {

absl::StatusOr<Frame> Encode(Content content) {
  if (content.protocol == nullptr) return absl::InvalidArgumentError("no protocol is given");
  const Family family = content.protocol->family;
  Frame frame;
  frame.has_tail = content.long_format;
  frame.bits.Set(1, 24, content.self_test ? kSelfTestSync : kNormalSync);
  FieldCodec codec = FieldCodec::Writing(frame.bits.words());
  codec.Number(25, 25, "format flag", content.long_format);
  IdentityFields(codec, content);

  if (content.cancellation) {
    codec.Require(family == Family::kTracking && content.long_format,
                  "only a long ELT(DT) message can cancel");
    frame.bits.Set(67, 85, kCancellationFirstField);
    frame.bits.Set(107, 132, kCancellationSecondField);
  } else {
    bool second_field_position = false;
    if (content.long_format) {
      second_field_position = SecondFields(codec, content).holds_position;
    } else {
      UnprotectedFields(codec, content);
    }
    if (HasCoarsePosition(family)) {
      WritePosition(codec, family, content.position, second_field_position);
    } else if (second_field_position) {
      WritePosition(codec, family, content.position, false);
    } else {
      codec.Require(!content.position, "this protocol and format carry no position");
    }
  }
  if (!codec.regular()) return codec.status();
  BchCode::FirstField().Protect(frame.bits.words());
  if (content.long_format) BchCode::SecondField().Protect(frame.bits.words());
  return frame;
}

absl::StatusOr<Frame> EncodeOldLongMessage(Content content) {
  if (content.protocol == nullptr || content.protocol->family != Family::kUser ||
      !content.position || !IsOnEarth(*content.position)) {
    return absl::InvalidArgumentError("the old long message needs a user protocol and a position");
  }
  const Position position = *content.position;
  content.position.reset();
  content.long_format = false;
  absl::StatusOr<Frame> frame = Encode(std::move(content));
  if (!frame.ok()) return frame;
  frame->has_tail = true;
  frame->bits.Set(25, 25, 1);
  BchCode::FirstField().Protect(frame->bits.words());
  WriteOldLongPosition(frame->bits, position);
  return frame;
}

}  // namespace beaconwatch::fgb
