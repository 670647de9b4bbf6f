#include "services/cli/input/recording_input.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "decoder/log/annotations.h"
#include "decoder/status_macros.h"
#include "services/cli/input/input.h"
#include "services/common/api/quantity_format.h"

namespace beaconwatch::cli {
namespace {

// The name of a sound format that is not read, or null.
const char* OtherSoundFormat(std::string_view start) {
  const auto has = [&](size_t at, std::string_view mark) {
    return start.size() > at && start.substr(at).starts_with(mark);
  };
  if (has(0, "fLaC")) return "FLAC";
  if (has(0, "OggS")) return "Ogg";
  if (has(0, "ID3\x03") || has(0, "ID3\x04") || has(0, "\xFF\xFB")) return "MP3";
  if (has(0, "FORM") && has(8, "AIF")) return "AIFF";
  if (has(4, "ftyp")) return "MP4";
  return has(0, "riff.\x91") ? "Wave64" : nullptr;
}

// Text has no such share of other bytes, unless it is UTF-16, whose files have other names.
bool LooksLikeSamples(const std::string& path, std::string_view start) {
  const bool named =
      std::ranges::any_of(std::array{".raw", ".iq", ".pcm", ".bin"},
                          [&](const char* end) { return absl::EndsWithIgnoreCase(path, end); });
  return named &&
         std::ranges::count_if(start, [](unsigned char c) { return c < '\t' || c > '~'; }) * 4 >
             std::ssize(start);
}

std::optional<uint64_t> SizeOfFile(const std::string& path) {
  struct stat file = {};
  const int failed = path == "-" ? fstat(STDIN_FILENO, &file) : stat(path.c_str(), &file);
  return failed == 0 && S_ISREG(file.st_mode) ? std::optional<uint64_t>(file.st_size)
                                              : std::nullopt;
}

}  // namespace

bool IsRecording(const std::string& path, std::string_view start, const RecordingOptions& options) {
  return options.format || options.reader.rate_hz || radio::StartsWav(start) ||
         FormatInName(path) || SigmfStem(path) || path.ends_with(".sigmf") ||
         absl::EndsWithIgnoreCase(path, ".wav") || OtherSoundFormat(start) != nullptr ||
         LooksLikeSamples(path, start);
}

RecordingInput::RecordingInput(std::string path, const RecordingOptions& options, Sink sink)
    : path_(std::move(path)),
      options_(options),
      sink_(std::move(sink)),
      file_bytes_(SizeOfFile(path_)),
      opened_(absl::Now()),
      next_progress_(opened_ + absl::Seconds(2)) {}

absl::Status RecordingInput::Named(const absl::Status& status) const {
  if (status.ok()) return status;
  return {status.code(), fmt::format("{}: {}", path_ == "-" ? "standard input" : path_,
                                     std::string(status.message()))};
}

absl::StatusOr<std::string> RecordingInput::FindSamples() {
  constexpr size_t kMostMetadataBytes = 16 << 20;
  const std::optional<std::string> stem = SigmfStem(path_);
  if (!stem) return path_;
  std::string metadata;
  RETURN_IF_ERROR(ReadPieces(*stem + ".sigmf-meta", [&](std::string_view piece) {
    return (metadata += piece).size() <= kMostMetadataBytes;
  }));
  if (metadata.size() > kMostMetadataBytes)
    return Named(absl::InvalidArgumentError("its metadata is over 16 MiB"));
  absl::StatusOr<radio::Recording> read = radio::ReadSigmf(metadata);
  RETURN_IF_ERROR(Named(read.status()));
  described_ = *std::move(read);
  const std::string samples =
      described_->dataset.empty()
          ? *stem + ".sigmf-data"
          : (std::filesystem::absolute(path_).parent_path() / described_->dataset).string();
  file_bytes_ = SizeOfFile(samples);
  return samples;
}

absl::Status RecordingInput::Open(std::string_view start) {
  std::optional<radio::Recording> recording = described_;
  const std::optional<radio::NamedFormat> format =
      options_.format ? options_.format : FormatInName(path_);
  if (path_.ends_with(".sigmf"))
    return absl::UnimplementedError(
        "it is a SigMF archive; unpack it with tar, and give the .sigmf-meta file");
  if (!recording && !radio::StartsWav(start)) {
    if (const char* other = OtherSoundFormat(start); other != nullptr && !format)
      return absl::UnimplementedError(
          fmt::format("it is {}, which is not read; convert it to WAV", other));
    if (!format && absl::EndsWithIgnoreCase(path_, ".wav"))
      return absl::InvalidArgumentError(
          start.empty() ? "it is empty"
                        : "it has no WAV header; for bare samples, give --format and --rate");
    if (!format || !options_.reader.rate_hz) {
      return absl::InvalidArgumentError(
          fmt::format("bare samples need {}", format                    ? "--rate"
                                              : options_.reader.rate_hz ? "--format"
                                                                        : "--format and --rate"));
    }
    recording = radio::Recording::Of(*format);
  }
  radio::RecordingReader::Options options = options_.reader;
  options.usual_centre_hz = radio::FrequencyInName(path_);
  reader_.emplace(std::move(recording), options, [this](Entry&& entry) { Give(std::move(entry)); });
  return absl::OkStatus();
}

void RecordingInput::Give(Entry&& entry) {
  if (options_.date_by_clock) {
    // A live stream is dated from its latest samples, so that lost samples and a sample clock's
    // drift do not add up.
    const absl::Time start = file_bytes_ ? opened_ - absl::Seconds(reader_->SecondsIn(*file_bytes_))
                                         : fed_ - absl::Seconds(reader_->seconds_read());
    OfferTime(start + absl::Seconds(entry.signal->offset_s), entry.reception);
  }
  if (std::exchange(progress_shown_, false)) fmt::print(stderr, "\r\x1B[K");
  sink_(std::move(entry));
}

// On a terminal it is one line that is written over.
void RecordingInput::ShowProgress() {
  if (!file_bytes_ || fed_ < next_progress_) return;
  progress_shown_ = isatty(STDERR_FILENO) != 0;
  next_progress_ = fed_ + absl::Seconds(progress_shown_ ? 0.25 : 10);
  const double length_s = reader_->SecondsIn(*file_bytes_);
  if (length_s == 0) return;
  Flush();
  fmt::print(stderr, "{}{}: {:.0f} % of {}{}", progress_shown_ ? "\r" : "", path_,
             100 * reader_->seconds_read() / length_s, FormatSpan(absl::Seconds(length_s)),
             progress_shown_ ? "" : "\n");
}

absl::Status RecordingInput::Feed(std::string_view piece) {
  if (!reader_) RETURN_IF_ERROR(Named(Open(piece)));
  fed_ = absl::Now();
  RETURN_IF_ERROR(Named(reader_->Feed(piece)));
  ShowProgress();
  return absl::OkStatus();
}

void RecordingInput::CatchUp() {
  if (reader_) reader_->CatchUp();
}

absl::Status RecordingInput::Finish() {
  if (!reader_) RETURN_IF_ERROR(Feed(""));
  const absl::Status status = reader_->Finish();
  if (progress_shown_) fmt::print(stderr, "\r\x1B[K");
  return Named(status);
}

}  // namespace beaconwatch::cli
