// The arguments that name what to read: messages, files and standard input.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "decoder/log/log_reader.h"
#include "services/cli/input/recording_input.h"
#include "services/common/process/temp_file.h"

namespace beaconwatch::cli {

// Gives a file, or "-" for standard input, piece by piece as it comes, until `sink` returns false.
// With `when_idle`, it gives an empty piece whenever a tenth of a second passes with nothing.
absl::Status ReadPieces(const std::string& path, const std::function<bool(std::string_view)>& sink,
                        bool when_idle = false);

// The path itself, if it is a file. Otherwise it is a stream, which is copied to `copy`.
absl::StatusOr<std::string> ReadableAgain(const std::string& path, TempFile& copy);

struct InputReport {
  bool all_read = true;                   // Whether every input could be; the causes are printed.
  std::array<uint64_t, 64> ais_counts{};  // By message type.
  int recordings = 0;                     // That were read to their ends.
  bool stalled = false;                   // Whether live samples stopped coming.
};

// For a command that reads a receiver for as long as it runs.
struct LiveInput {
  // Once it is true, what has arrived is read and the input ends there.
  std::function<bool()> stop;
  // Told often whether the input is alive. Samples are while they come; text may be quiet for days.
  std::function<void(bool)> alive;
  // Samples that stop for so long are a failure.
  absl::Duration stall_after = absl::InfiniteDuration();
};

// Reads each input in turn: "-", a file or else a message. The first two may be text or recordings.
// `file` is empty for a message, whose entries have no line number. Messages that follow each other
// are read together, as the sentences of one AIS message may be. `caught_up` is called before each
// wait for more.
InputReport ReadInputs(const std::vector<std::string>& inputs, const LogReader::Options& options,
                       const std::function<void(const std::string& file, Entry&& entry)>& sink,
                       const std::function<void()>& caught_up = {},
                       const RecordingOptions& recordings = {}, const LiveInput* live = nullptr);

// Says on standard error, the first time, that a message came with a time that cannot be read.
class TimeWarning {
 public:
  void Note(const std::string& file, const Entry& entry);

 private:
  bool given_ = false;
};

// "feed.log line 12: " or "rx.wav at 3.2 s: ", or nothing for a message that was an argument.
std::string PlaceIn(const std::string& file, const Entry& entry);

}  // namespace beaconwatch::cli
