// The arguments that name what to read: messages, files and standard input.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "decoder/log/log_reader.h"

namespace beaconwatch::cli {

// Gives a file, or "-" for standard input, piece by piece as it comes, until `sink` returns false.
// Calls `idle` whenever five seconds pass with nothing.
absl::Status ReadPieces(const std::string& path, const std::function<bool(std::string_view)>& sink,
                        const std::function<void()>& idle = {});

struct InputReport {
  bool all_read = true;                   // Whether every input could be; the causes are printed.
  std::array<uint64_t, 64> ais_counts{};  // By message type.
};

// Reads each input in turn: "-", a file or else a message. `file` is empty for a message, whose
// entries have no line number. Messages that follow each other are read together, as the sentences
// of one AIS message may be. `caught_up` is called before each wait for more.
InputReport ReadInputs(const std::vector<std::string>& inputs, const LogReader::Options& options,
                       const std::function<void(const std::string& file, Entry&& entry)>& sink,
                       const std::function<void()>& caught_up = {});

// "feed.log line 12: ", or nothing for a message that was an argument.
std::string PlaceIn(const std::string& file, uint64_t line);

}  // namespace beaconwatch::cli
