#include "decoder/fgb/message.h"

namespace beaconwatch::fgb {

std::optional<Frame> Frame::FromHex(std::string_view hex) {
  Frame frame;
  frame.has_sync = hex.size() == 28 || hex.size() == 36;
  frame.has_tail = hex.size() == 30 || hex.size() == 36;
  if (!frame.has_sync && !frame.has_tail && hex.size() != 22) return std::nullopt;
  if (!frame.bits.SetHex(frame.has_sync ? 1 : 25, hex)) return std::nullopt;
  return frame;
}

std::string Frame::ToHex() const { return bits.Hex(has_sync ? 1 : 25, has_tail ? 144 : 112); }

}  // namespace beaconwatch::fgb
