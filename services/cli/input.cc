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
  return input.find_first_of("!$\\{:") != std::string::npos ||
         input.find_first_of("./") == std::string::npos;
}

absl::Status CheckIsText(const std::string& path, std::string_view start) {
  if ((start.starts_with("RIFF") &&
       start.substr(std::min<size_t>(8, start.size())).starts_with("WAVE")) ||
      path.find(".sigmf") != std::string::npos) {
    return absl::UnimplementedError(path +
                                    " is a recording; give the demodulated messages as text");
  }
  if (start.starts_with("\x1F\x8B") || start.starts_with("PK\x03\x04"))
    return absl::InvalidArgumentError(
        path + " is compressed; unpack it, as with zcat FILE | beaconwatch ... -");
  return absl::OkStatus();
}

absl::Status FeedFile(const std::string& path, LogReader& reader,
                      const std::function<void()>& caught_up) {
  absl::Status text;
  bool first = true;
  // Only a live feed's fragments wait on the clock: a file gives the same however slowly it is
  // read.
  const auto idle = [&] {
    reader.Expire();
    if (caught_up) caught_up();
  };
  RETURN_IF_ERROR(ReadPieces(
      path,
      [&](std::string_view piece) {
        if (std::exchange(first, false)) text = CheckIsText(path, piece);
        if (text.ok()) reader.Feed(piece);
        if (caught_up) caught_up();
        return text.ok();
      },
      idle));
  return text;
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
    while (poll(&file, 1, 5000) == 0) {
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
                       const std::function<void()>& caught_up) {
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
    if (file.empty()) {
      for (; next != inputs.end() && IsMessage(*next); ++next) reader.Feed(*next + '\n');
    } else if (const absl::Status status = FeedFile(*next++, reader, caught_up); !status.ok()) {
      fmt::print(stderr, "beaconwatch: {}\n", std::string(status.message()));
      report.all_read = false;
    }
    reader.Finish();
    std::transform(reader.ais_counts().begin(), reader.ais_counts().end(),
                   report.ais_counts.begin(), report.ais_counts.begin(), std::plus());
  }
  return report;
}

std::string PlaceIn(const std::string& file, uint64_t line) {
  if (file.empty()) return "";
  return file == "-" ? fmt::format("line {}: ", line) : fmt::format("{} line {}: ", file, line);
}

}  // namespace beaconwatch::cli
