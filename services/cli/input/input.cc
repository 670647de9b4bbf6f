#include "services/cli/input/input.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "decoder/log/free_text.h"
#include "decoder/log/line_assembler.h"
#include "decoder/status_macros.h"

namespace beaconwatch::cli {
namespace {

constexpr absl::Duration kIdleTurn = absl::Milliseconds(100);

// A mistyped file name must be reported as that, and not as a bad message.
bool IsMessage(const std::string& input) {
  std::error_code unreadable;
  if (input == "-" || std::filesystem::exists(input, unreadable)) return false;
  if (input.find_first_of("!$\\{:\n") != std::string::npos || StartsHomingReport(input) ||
      input.find_first_of("./") == std::string::npos) {
    return true;
  }
  // A file may be named after a beacon, but then it ends in something like ".log".
  const std::string extension = std::filesystem::path(input).extension();
  const bool ends_like_file =
      extension.find(' ') == std::string::npos &&
      extension.find_first_not_of(".0123456789ABCDEFabcdef") != std::string::npos;
  return !ends_like_file && (HexId::Parse(input).ok() || HasSoundHex(input));
}

absl::Status CheckIsText(const std::string& path, std::string_view start) {
  if (start.starts_with("\x1F\x8B") || start.starts_with("PK\x03\x04"))
    return absl::InvalidArgumentError(
        path + " is compressed; unpack it, as with zcat FILE | beaconwatch ... -");
  return absl::OkStatus();
}

// Whether so few bytes could still turn out to begin a WAV file.
bool MayBeWav(std::string_view start) {
  return start.size() < 12 &&
         (radio::StartsWav(start) || (start.size() < 4 && start.starts_with('R')));
}

// Gives a file to the one of the two readers that its name or its first bytes call for.
class FileFeeder {
 public:
  FileFeeder(const std::string& path, LogReader& reader, RecordingInput& recording,
             const RecordingOptions& options, const LiveInput* live)
      : path_(path), reader_(reader), recording_(recording), options_(options), live_(live) {
    if (IsRecording(path, "", options)) is_recording_ = true;
    // Only for a receiver, since any other input gives the same however slowly it is read.
    if (live != nullptr)
      lines_.emplace(LineAssembler::kStream, [&](std::string_view lines) { reader.Feed(lines); });
  }

  absl::Status Run(const std::function<void()>& caught_up, InputReport& report) {
    ASSIGN_OR_RETURN(const std::string source, recording_.FindSamples());
    bool stopping = false;
    const auto take = [&](std::string_view piece) {
      piece.empty() ? Idle() : Feed(piece, false);
      if (live_ != nullptr) live_->alive(IsAlive());
      if (caught_up) caught_up();
      report.stalled = live_ != nullptr && is_recording_ == true && idle_ >= live_->stall_after;
      // One more piece after a stop, which is as much as a pipe holds.
      return status_.ok() && !report.stalled &&
             !std::exchange(stopping, stopping || (live_ != nullptr && live_->stop()));
    };
    const absl::Status read = ReadPieces(source, take, /*when_idle=*/true);
    if (read.ok() && !begun_) Feed("", true);
    if (lines_) lines_->Finish();
    // Even after a failure to read, it gives what it has heard.
    if (status_.ok() && is_recording_ == true) status_ = recording_.Finish();
    RETURN_IF_ERROR(read);
    if (report.stalled) {
      return absl::UnavailableError(fmt::format(
          "NOT LISTENING: no samples have come from {} for {}, so the receiver has stalled",
          path_ == "-" ? "standard input" : path_, absl::FormatDuration(live_->stall_after)));
    }
    report.recordings += status_.ok() && *is_recording_ ? 1 : 0;
    // Samples may be stopped anywhere.
    return stopping ? absl::OkStatus() : status_;
  }

 private:
  void Feed(std::string_view piece, bool ended) {
    idle_ = absl::ZeroDuration();
    if (!begun_) {
      piece = start_ += piece;
      if (MayBeWav(start_) && !ended) return;
      begun_ = true;
      is_recording_ = IsRecording(path_, start_, options_);
      if (!*is_recording_) status_ = CheckIsText(path_, start_);
    }
    if (*is_recording_) {
      status_ = recording_.Feed(piece);
    } else if (status_.ok()) {
      lines_ ? lines_->Feed(piece, absl::Now()) : reader_.Feed(piece);
    }
  }

  void Idle() {
    idle_ += kIdleTurn;
    if (lines_) lines_->Poll(absl::Now());
    if (idle_ >= absl::Seconds(1)) recording_.CatchUp();
    if (idle_ % absl::Seconds(5) == absl::ZeroDuration()) reader_.Expire();
  }

  bool IsAlive() const {
    return is_recording_ != true || (recording_.seconds_read() > 0 && idle_ < absl::Seconds(2));
  }

  const std::string& path_;
  LogReader& reader_;
  RecordingInput& recording_;
  const RecordingOptions& options_;
  const LiveInput* live_;
  std::optional<LineAssembler> lines_;
  std::optional<bool> is_recording_;
  bool begun_ = false;
  std::string start_;
  absl::Duration idle_;  // Counted in turns, so that time spent elsewhere is not the input's.
  absl::Status status_;
};

}  // namespace

absl::Status ReadPieces(const std::string& path, const std::function<bool(std::string_view)>& sink,
                        bool when_idle) {
  const auto failure = [&] {
    return absl::NotFoundError(
        fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  };
  // Opening a named pipe would otherwise wait for a writer, unseen.
  pollfd file = {
      .fd = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK),
      .events = POLLIN};
  if (file.fd < 0) return failure();
  const absl::Cleanup close_file = [&] { close(file.fd); };
  std::string buffer(size_t{256} << 10, '\0');
  while (true) {
    if (poll(&file, 1, absl::ToInt64Milliseconds(kIdleTurn)) <= 0) {
      if (when_idle && !sink({})) return absl::OkStatus();
      continue;
    }
    const ssize_t size = read(file.fd, buffer.data(), buffer.size());
    if (size < 0 && errno != EINTR && errno != EAGAIN) return failure();
    if (size == 0 || (size > 0 && !sink({buffer.data(), static_cast<size_t>(size)})))
      return absl::OkStatus();
  }
}

void TimeWarning::Note(const std::string& file, const Entry& entry) {
  if (!entry.reception.unreadable_time || std::exchange(given_, true)) return;
  Flush();
  fmt::print(stderr,
             "beaconwatch: warning: {}a time cannot be read, and is not used; write times as ISO "
             "8601 or Unix time. This is said once for each input\n",
             PlaceIn(file, entry));
}

absl::StatusOr<std::string> ReadableAgain(const std::string& path, TempFile& copy) {
  if (std::error_code unreadable; std::filesystem::is_regular_file(path, unreadable)) return path;
  absl::Status kept = copy.Append("");
  RETURN_IF_ERROR(
      ReadPieces(path, [&](std::string_view piece) { return (kept = copy.Append(piece)).ok(); }));
  RETURN_IF_ERROR(kept);
  return copy.path();
}

InputReport ReadInputs(const std::vector<std::string>& inputs, const LogReader::Options& options,
                       const std::function<void(const std::string& file, Entry&& entry)>& sink,
                       const std::function<void()>& caught_up, const RecordingOptions& recordings,
                       const LiveInput* live) {
  InputReport report;
  for (auto next = inputs.begin(); next != inputs.end();) {
    const std::string file = IsMessage(*next) ? "" : *next;
    // A serial line is never UTF-16, though the noise that it starts with may look so.
    LogReader::Options of_input = options;
    std::error_code not_a_file;
    of_input.may_be_utf16 =
        !std::filesystem::is_character_file(file == "-" ? "/dev/stdin" : file, not_a_file);
    TimeWarning warning;
    const auto give = [&](Entry&& entry) {
      if (file.empty()) entry.line = 0;
      warning.Note(file, entry);
      sink(file, std::move(entry));
    };
    LogReader reader(of_input, give);
    RecordingInput recording(file, recordings, give);
    if (file.empty()) {
      for (; next != inputs.end() && IsMessage(*next); ++next) reader.Feed(*next + '\n');
    } else if (const absl::Status status =
                   FileFeeder(*next++, reader, recording, recordings, live).Run(caught_up, report);
               !status.ok()) {
      fmt::print(stderr, "beaconwatch: {}\n", std::string(status.message()));
      report.all_read = false;
    }
    reader.Finish();
    std::transform(reader.ais_counts().begin(), reader.ais_counts().end(),
                   report.ais_counts.begin(), report.ais_counts.begin(), std::plus());
  }
  return report;
}

std::string PlaceIn(const std::string& file, const Entry& entry) {
  if (file.empty()) return "";
  const std::string place = entry.signal ? fmt::format("at {:.1f} s: ", entry.signal->offset_s)
                                         : fmt::format("line {}: ", entry.line);
  return file == "-" ? place : file + ' ' + place;
}

}  // namespace beaconwatch::cli
