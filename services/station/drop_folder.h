// Reads the files that another program puts into a folder, such as a control centre's messages.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "decoder/log/entry.h"

namespace beaconwatch::station {

// A file is read once it has stopped changing, and again if it changes after that. When it has been
// left alone for a minute, it is moved to the folder "done". Nothing is ever deleted. Not
// thread-safe.
class DropFolder {
 public:
  static constexpr absl::Duration kSettles = absl::Milliseconds(500);
  // For one that ends in the middle of a message.
  static constexpr absl::Duration kSettlesUnfinished = absl::Seconds(10);
  static constexpr absl::Duration kMovedAfter = absl::Minutes(1);

  // Is given a file's entries, and must keep them before it returns.
  using Sink = std::function<void(std::vector<Entry>)>;
  using Notify = std::function<void(const std::string&)>;

  DropFolder(std::filesystem::path folder, Sink sink, Notify notify)
      : folder_(std::move(folder)), sink_(std::move(sink)), notify_(std::move(notify)) {}

  // Fails while the folder, or any file in it, cannot be read. The others are read all the same.
  absl::Status Poll(absl::Time now);

 private:
  struct File {
    std::pair<uintmax_t, std::filesystem::file_time_type> version;
    absl::Time changed;
    enum { kUnread, kRead, kImmovable } state = kUnread;
  };

  absl::Status Read(const std::filesystem::path& path, absl::Duration quiet, File& file);
  void MoveAway(const std::filesystem::path& path, File& file);

  const std::filesystem::path folder_;
  const Sink sink_;
  const Notify notify_;
  std::map<std::filesystem::path, File> files_;
};

}  // namespace beaconwatch::station
