// Any six-bit characters as an AIS payload.
#include "decoder/ais/message.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace ais = beaconwatch::ais;
  if (size == 0) return 0;
  std::string payload;
  for (const char byte : AsText(data + 1, size - 1)) payload += ais::PayloadCharacter(byte & 63);
  beaconwatch::Fields fields;
  const absl::StatusOr<ais::Message> message = ais::Decode(payload, data[0] % 10, &fields);
  Require(ais::IsOrdinaryTraffic(payload) == (message.ok() && !message->mode && !message->text),
          "only ordinary traffic is skipped");
  if (!message.ok()) return 0;
  Require(!message->report || !message->report->position || IsOnEarth(*message->report->position),
          "the position is on Earth");
  if (const auto again = ais::Encode(*message); again.ok()) {
    Require(ais::Decode(again->characters, again->fill_bits)->mode == message->mode,
            "encoding keeps the mode");
  }
  return 0;
}
