// What a receiver finds in samples.
#pragma once

#include <variant>
#include <vector>

#include "decoder/fgb/message.h"
#include "decoder/sgb/message.h"
#include "decoder/signal.h"

namespace beaconwatch::radio {

// The swept tone of a homing transmitter, over one span of listening.
struct SweptTone {};
// A carrier in the 406 MHz band that lasted longer than any burst.
struct LongCarrier {};

struct Detection {
  std::variant<fgb::Frame, sgb::Frame, SweptTone, LongCarrier> what;
  Signal signal;
  // Bits that soft decisions have already changed in the frame.
  int repaired_bits = 0;
};
using Detections = std::vector<Detection>;

}  // namespace beaconwatch::radio
