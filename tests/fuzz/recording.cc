// A WAV file, or SigMF metadata with samples behind a zero byte.
#include <cstdint>
#include <string>

#include "decoder/radio/recording_reader.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace radio = beaconwatch::radio;
  std::string_view bytes = AsText(data, size);
  radio::FrequencyInName(bytes.substr(0, 40));
  std::optional<radio::Recording> described;
  if (!radio::StartsWav(bytes)) {
    const std::string_view metadata = bytes.substr(0, bytes.find('\0'));
    const absl::StatusOr<radio::Recording> read = radio::ReadSigmf(metadata);
    Require(read.ok() || !read.status().message().empty(), "a refusal names its cause");
    if (!read.ok()) return 0;
    described = *read;
    bytes.remove_prefix(metadata.size());
  }
  // The stages take long to set up, so most inputs try the formats alone.
  const bool listen = size % 16 == 0;
  radio::RecordingReader reader(
      described, {.listening = {listen, listen, listen, true, listen}},
      [](beaconwatch::Entry&&) { Require(false, "so few samples hold no message"); });
  const size_t half = bytes.size() / 2;
  if (reader.Feed(bytes.substr(0, half)).ok() && reader.Feed(bytes.substr(half)).ok()) {
    reader.CatchUp();
    Require(!reader.Finish().ok() || reader.seconds_read() > 0, "a good recording has samples");
  }
  return 0;
}
