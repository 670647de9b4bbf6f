// The arguments that name what to read: messages, files and standard input.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "decoder/log/log_reader.h"
#include "services/cli/recording_input.h"

namespace beaconwatch::cli {

// Gives a file, or "-" for standard input, piece by piece as it comes, until `sink` returns false.
// Calls `idle` whenever a second passes with nothing.
absl::Status ReadPieces(const std::string& path, const std::function<bool(std::string_view)>& sink,
                        const std::function<void()>& idle = {});

struct InputReport {
  bool all_read = true;                   // Whether every input could be; the causes are printed.
  std::array<uint64_t, 64> ais_counts{};  // By message type.
  int recordings = 0;                     // That were read to their ends.
};

// Reads each input in turn: "-", a file or else a message. The first two may be text or recordings.
// `file` is empty for a message, whose entries have no line number. Messages that follow each other
// are read together, as the sentences of one AIS message may be. `caught_up` is called before each
// wait for more.
InputReport ReadInputs(const std::vector<std::string>& inputs, const LogReader::Options& options,
                       const std::function<void(const std::string& file, Entry&& entry)>& sink,
                       const std::function<void()>& caught_up = {},
                       const RecordingOptions& recordings = {});

// "feed.log line 12: " or "rx.wav at 3.2 s: ", or nothing for a message that was an argument.
std::string PlaceIn(const std::string& file, const Entry& entry);

}  // namespace beaconwatch::cli
