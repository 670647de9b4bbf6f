// Any bits as a 406 MHz frame of each generation, as they are and with their BCH made right.
#include <array>
#include <cstring>

#include "decoder/bch.h"
#include "decoder/log/hex_message.h"
#include "tests/fuzz/require.h"

namespace beaconwatch {
namespace {

template <typename Frame>
void Check(const Frame& frame) {
  Fields fields;
  const auto message = Decode(frame, &fields);
  if (!message.ok()) return;
  Require(!message->position || IsOnEarth(*message->position), "the position is on Earth");
  Require(!message->unverified_position || IsOnEarth(*message->unverified_position),
          "the unverified position is on Earth");
  Require(BeaconOf(Identify(message->beacon.hex_id, &fields)).hex_id == message->beacon.hex_id,
          "the Hex ID is in its default form");
  if (const auto again = Encode(*message); again.ok())
    Require(Decode(*again).ok(), "what is encoded decodes");
}

}  // namespace
}  // namespace beaconwatch

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using beaconwatch::BchCode;
  if (size < 33) return 0;
  beaconwatch::fgb::Frame first = {.has_sync = (data[32] & 1) != 0,
                                   .has_tail = (data[32] & 2) != 0};
  beaconwatch::sgb::Frame second = {.has_bch = (data[32] & 1) != 0};
  std::memcpy(first.bits.words().data(), data, first.bits.words().size_bytes());
  std::memcpy(second.bits.words().data(), data, second.bits.words().size_bytes());
  beaconwatch::Check(first);
  beaconwatch::Check(second);
  BchCode::FirstField().Protect(first.bits.words());
  beaconwatch::Check(first);
  BchCode::SecondField().Protect(first.bits.words());
  beaconwatch::Check(first);
  BchCode::SecondGeneration().Protect(second.bits.words());
  beaconwatch::Check(second);
  return 0;
}
