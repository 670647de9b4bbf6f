// libsndfile pulls its input and wants to seek. Samples here are pushed, from a pipe or a request,
// and the tuning is in a chunk that it does not read.
#include <fmt/core.h>

#include <cctype>
#include <charconv>
#include <cmath>

#include "absl/time/civil_time.h"
#include "decoder/radio/recording.h"

namespace beaconwatch::radio {
namespace {

constexpr int kWavIntegers = 1;
constexpr int kWavFloats = 3;
constexpr int kWavALaw = 6;
constexpr int kWavMuLaw = 7;
constexpr int kWavExtensible = 0xFFFE;
constexpr uint32_t kOpenLength = 0xFFFFFFFF;

struct Chunk {
  std::string_view bytes;
  bool big_endian;

  uint64_t Number(size_t at, int size) const {
    uint64_t number = 0;
    for (int i = 0; i < size && at + size <= bytes.size(); ++i)
      number = number << 8 | static_cast<uint8_t>(bytes[at + (big_endian ? i : size - 1 - i)]);
    return number;
  }
};

absl::Status ReadFormatChunk(const Chunk& chunk, Recording& recording) {
  using Kind = SampleFormat::Kind;
  uint64_t coding = chunk.Number(0, 2);
  if (coding == kWavExtensible) coding = chunk.Number(24, 2);
  if (chunk.bytes.size() < 16) return absl::InvalidArgumentError("its format chunk is too short");
  if (coding != kWavIntegers && coding != kWavFloats && coding != kWavALaw && coding != kWavMuLaw) {
    return absl::UnimplementedError(fmt::format(
        "its samples are compressed (WAV format {:#x}); convert it to PCM, as with sox", coding));
  }
  const uint64_t channels = chunk.Number(2, 2);
  const uint64_t bits = chunk.Number(14, 2);
  if (channels == 0 || channels > 64)
    return absl::InvalidArgumentError(fmt::format("its header gives {} channels", channels));
  // Twelve bits are kept in two bytes, and 24 sometimes in four.
  const uint64_t bytes = std::max((bits + 7) / 8, chunk.Number(12, 2) / channels);
  const bool usable = coding == kWavIntegers ? bytes >= 1 && bytes <= 4
                      : coding == kWavFloats ? bytes == 4 || bytes == 8
                                             : bytes == 1;
  if (!usable)
    return absl::UnimplementedError(fmt::format("samples of {} bits are not supported", 8 * bytes));
  recording.format = {coding == kWavFloats  ? Kind::kFloat
                      : coding == kWavALaw  ? Kind::kALaw
                      : coding == kWavMuLaw ? Kind::kMuLaw
                      : bytes == 1          ? Kind::kUnsigned
                                            : Kind::kSigned,
                      static_cast<int>(bytes), chunk.big_endian};
  recording.numbers = static_cast<int>(channels);
  recording.channels = channels == 1 ? Channels::kMono : Channels::kEither;
  recording.rate_hz = static_cast<double>(chunk.Number(4, 4));
  return absl::OkStatus();
}

// The "auxi" chunk of SDR programs: two Windows SYSTEMTIMEs, and then the centre frequency. Some
// programs put XML there, whose first bytes are no year.
void ReadTuningChunk(const Chunk& chunk, Capture& capture) {
  const auto part = [&](int index) { return static_cast<int>(chunk.Number(2 * index, 2)); };
  if (chunk.bytes.size() < 36 || part(0) > 9999 || part(1) > 12) return;
  if (chunk.Number(32, 4) > 0) capture.centre_hz = chunk.Number(32, 4);
  if (part(0) < 1990) return;
  capture.start =
      absl::FromCivil({absl::CivilSecond(part(0), part(1), part(3), part(4), part(5), part(6))},
                      absl::UTCTimeZone()) +
      absl::Milliseconds(part(7));
}

void AppendNumber(std::string& bytes, uint64_t number, int size) {
  for (int i = 0; i < size; ++i) bytes += static_cast<char>(number >> 8 * i);
}

std::string TuningChunk(const Capture& capture) {
  std::string chunk = "auxi";
  AppendNumber(chunk, 36, 4);
  const auto time = absl::UTCTimeZone().At(capture.start.value_or(absl::UnixEpoch()));
  const absl::CivilSecond& civil = time.cs;
  for (int twice = 0; twice < 2; ++twice) {
    for (const int64_t part : std::initializer_list<int64_t>{
             civil.year(), civil.month(), 0, civil.day(), civil.hour(), civil.minute(),
             civil.second(), absl::ToInt64Milliseconds(time.subsecond)}) {
      AppendNumber(chunk, part, 2);
    }
  }
  AppendNumber(chunk, std::llround(capture.centre_hz.value_or(0)), 4);
  return chunk;
}

}  // namespace

bool StartsWav(std::string_view start) {
  return (start.starts_with("RIFF") || start.starts_with("RIFX") || start.starts_with("RF64")) &&
         (start.size() < 12 || start.substr(8, 4) == "WAVE");
}

absl::StatusOr<std::optional<Recording>> ReadWavHeader(std::string_view start) {
  constexpr size_t kLongestHeader = 16 << 20;
  if (start.size() < 12) return std::nullopt;
  if (!StartsWav(start)) return absl::InvalidArgumentError("it is not a WAV file");
  const bool big_endian = start[3] == 'X';
  Recording recording;
  bool has_format = false;
  uint64_t long_size = 0;
  for (size_t at = 12; at + 8 <= start.size();) {
    const std::string_view name = start.substr(at, 4);
    const uint64_t size = Chunk{start, big_endian}.Number(at + 4, 4);
    at += 8;
    if (name == "data") {
      if (!has_format)
        return absl::InvalidArgumentError("it has no format chunk before its samples");
      recording.captures[0].header_bytes = at;
      // A program that writes to a pipe cannot know the length, and gives none or about 2^31.
      const bool open =
          size == 0 || size > kOpenLength - 64 || (size >= 0x7FFF0000 && size <= 0x80000000);
      if (!open || long_size > 0) recording.sample_bytes = long_size > 0 ? long_size : size;
      return recording;
    }
    if (at + size > kLongestHeader)
      return absl::InvalidArgumentError("its header is damaged: no samples follow it");
    if (at + size > start.size()) break;
    const Chunk chunk = {start.substr(at, size), big_endian};
    if (name == "ds64") long_size = chunk.Number(8, 8);
    if (name == "auxi") ReadTuningChunk(chunk, recording.captures[0]);
    if (name == "fmt ") {
      if (absl::Status status = ReadFormatChunk(chunk, recording); !status.ok()) return status;
      has_format = true;
    }
    at += size + size % 2;
  }
  return std::nullopt;
}

std::string WavHeader(const Recording& recording) {
  const int frame_bytes = recording.numbers * recording.format.bytes;
  const auto rate_hz = std::llround(recording.rate_hz);
  std::string chunks = "WAVEfmt ";
  AppendNumber(chunks, 16, 4);
  AppendNumber(chunks,
               recording.format.kind == SampleFormat::Kind::kFloat ? kWavFloats : kWavIntegers, 2);
  AppendNumber(chunks, recording.numbers, 2);
  AppendNumber(chunks, rate_hz, 4);
  AppendNumber(chunks, rate_hz * frame_bytes, 4);
  AppendNumber(chunks, frame_bytes, 2);
  AppendNumber(chunks, 8 * recording.format.bytes, 2);
  if (recording.captures[0].centre_hz) chunks += TuningChunk(recording.captures[0]);
  const bool open = recording.sample_bytes.value_or(kOpenLength) > kOpenLength - 1024;
  chunks += "data";
  AppendNumber(chunks, open ? kOpenLength : *recording.sample_bytes, 4);
  std::string header = "RIFF";
  AppendNumber(header, open ? kOpenLength : chunks.size() + *recording.sample_bytes, 4);
  return header + chunks;
}

std::optional<double> FrequencyInName(std::string_view name) {
  name = name.substr(name.rfind('/') + 1);
  for (size_t at = 0; at < name.size(); ++at) {
    if (at > 0 && name[at - 1] != '_' && name[at - 1] != '-') continue;
    double number = 0;
    const char* stop = std::from_chars(&name[at], name.data() + name.size(), number).ptr;
    const std::string_view unit = name.substr(stop - name.data());
    number *= unit.starts_with("Hz")    ? 1
              : unit.starts_with("kHz") ? 1e3
              : unit.starts_with("MHz") ? 1e6
                                        : 0;
    // A lower one is the sample rate.
    if (number > kMostRateHz && number < 1e10) return number;
  }
  return std::nullopt;
}

}  // namespace beaconwatch::radio
