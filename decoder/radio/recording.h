// What a WAV header or SigMF metadata says of a recording's samples.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "decoder/position.h"
#include "decoder/radio/receiver.h"
#include "decoder/radio/sample_format.h"

namespace beaconwatch::radio {

// A run of samples with one tuning and no gap.
struct Capture {
  uint64_t first_sample = 0;
  uint64_t header_bytes = 0;  // To be skipped before it.
  std::optional<double> centre_hz;
  std::optional<absl::Time> start;
  bool unreadable_start = false;
};

struct Recording {
  SampleFormat format;
  int numbers = 1;  // In each sample. They are taken two by two, as `channels` says.
  Channels channels = Channels::kMono;
  double rate_hz = 0;
  std::vector<Capture> captures = {{}};  // At least one, in order.
  std::optional<uint64_t> sample_bytes;  // How many the header promises.
  std::optional<Position> place;         // The receiver's.
  std::string dataset;                   // SigMF: the samples' file, if it has an unusual name.

  // Of bare samples.
  static Recording Of(const NamedFormat& named) {
    return {named.format, named.complex ? 2 : 1,
            named.complex ? Channels::kComplex : Channels::kMono};
  }
};

// Whether a file that begins so is a WAV file.
bool StartsWav(std::string_view start);
// Reads a WAV file up to its samples, which follow the capture's `header_bytes`. Gives nothing if
// `start` ends before they begin. RIFF, RIFX and RF64; integers, floats and G.711.
absl::StatusOr<std::optional<Recording>> ReadWavHeader(std::string_view start);
// For little-endian integers or floats. Without `sample_bytes`, the length is left open.
std::string WavHeader(const Recording& recording);

absl::StatusOr<Recording> ReadSigmf(std::string_view metadata);
std::string SigmfMetadata(const Recording& recording, std::string_view description);

// The centre frequency that SDR#, HDSDR and their like put in a file's name: "_406050000Hz",
// "_406050kHz" or "_406.05MHz".
std::optional<double> FrequencyInName(std::string_view name);

}  // namespace beaconwatch::radio
