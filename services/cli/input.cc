#include "services/cli/input.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "registry/base/status_macros.h"

namespace beaconwatch::cli {
namespace {

// A mistyped file name must be reported as that, and not as a bad message.
bool IsMessage(const std::string& input) {
  std::error_code unreadable;
  if (input == "-" || std::filesystem::exists(input, unreadable)) return false;
  return input.find_first_of("!$\\{:") != std::string::npos || StartsHomingReport(input) ||
         input.find_first_of("./") == std::string::npos;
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
absl::Status FeedFile(const std::string& path, LogReader& reader, RecordingInput& recording,
                      const RecordingOptions& options, const std::function<void()>& caught_up,
                      InputReport& report) {
  constexpr int kSecondsBetweenExpiries = 5;
  ASSIGN_OR_RETURN(const std::string source, recording.FindSamples());
  std::optional<bool> is_recording;
  std::string start;
  absl::Status status;
  int idle_s = 0;
  const auto feed = [&](std::string_view piece, bool ended) {
    if (!is_recording) {
      piece = start += piece;
      if (MayBeWav(start) && !ended) return;
      is_recording = IsRecording(path, start, options);
      if (!*is_recording) status = CheckIsText(path, start);
    }
    if (*is_recording) {
      status = recording.Feed(piece);
    } else if (status.ok()) {
      reader.Feed(piece);
    }
  };
  // Only a live feed waits on the clock: a file gives the same however slowly it is read.
  const auto idle = [&] {
    recording.CatchUp();
    if (++idle_s % kSecondsBetweenExpiries == 0) reader.Expire();
    if (caught_up) caught_up();
  };
  const absl::Status read = ReadPieces(
      source,
      [&](std::string_view piece) {
        idle_s = 0;
        feed(piece, false);
        if (caught_up) caught_up();
        return status.ok();
      },
      idle);
  if (read.ok() && !is_recording) feed("", true);
  // Even after a failure to read, it gives what it has heard.
  if (status.ok() && is_recording == true) status = recording.Finish();
  RETURN_IF_ERROR(read);
  report.recordings += status.ok() && *is_recording ? 1 : 0;
  return status;
}

}  // namespace

absl::Status ReadPieces(const std::string& path, const std::function<bool(std::string_view)>& sink,
                        const std::function<void()>& idle) {
  const auto failure = [&] {
    return absl::NotFoundError(
        fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  };
  pollfd file = {.fd = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC),
                 .events = POLLIN};
  if (file.fd < 0) return failure();
  const absl::Cleanup close_file = [&] { close(file.fd); };
  std::string buffer(size_t{256} << 10, '\0');
  while (true) {
    while (poll(&file, 1, 1000) == 0) {
      if (idle) idle();
    }
    const ssize_t size = read(file.fd, buffer.data(), buffer.size());
    if (size < 0 && errno != EINTR && errno != EAGAIN) return failure();
    if (size == 0 || (size > 0 && !sink({buffer.data(), static_cast<size_t>(size)})))
      return absl::OkStatus();
  }
}

InputReport ReadInputs(const std::vector<std::string>& inputs, const LogReader::Options& options,
                       const std::function<void(const std::string& file, Entry&& entry)>& sink,
                       const std::function<void()>& caught_up, const RecordingOptions& recordings) {
  InputReport report;
  for (auto next = inputs.begin(); next != inputs.end();) {
    const std::string file = IsMessage(*next) ? "" : *next;
    // A serial line is never UTF-16, though the noise that it starts with may look so.
    LogReader::Options of_input = options;
    std::error_code not_a_file;
    of_input.may_be_utf16 =
        !std::filesystem::is_character_file(file == "-" ? "/dev/stdin" : file, not_a_file);
    LogReader reader(of_input, [&](Entry&& entry) {
      if (file.empty()) entry.line = 0;
      sink(file, std::move(entry));
    });
    RecordingInput recording(file, recordings,
                             [&](Entry&& entry) { sink(file, std::move(entry)); });
    if (file.empty()) {
      for (; next != inputs.end() && IsMessage(*next); ++next) reader.Feed(*next + '\n');
    } else if (const absl::Status status =
                   FeedFile(*next++, reader, recording, recordings, caught_up, report);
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
