// Follows a log file as it grows, is rotated or is truncated.
#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch::station {

// Not thread-safe.
class LogFollower {
 public:
  // Goes on from the bookmark if its file is still in the folder, under whatever name. Otherwise it
  // begins at the start.
  LogFollower(const std::filesystem::path& path, v1::SpoolBatch::Bookmark bookmark);
  LogFollower(const LogFollower&) = delete;
  LogFollower& operator=(const LogFollower&) = delete;
  ~LogFollower();

  // The next whole lines, or nothing for now. Fails while there is no file to read.
  absl::StatusOr<std::string> Read();
  // Just past what has been read.
  const v1::SpoolBatch::Bookmark& bookmark() const { return bookmark_; }

 private:
  absl::Status Open(const std::filesystem::path& path);
  absl::StatusOr<std::string> BytesAt(uint64_t offset, size_t count) const;
  bool HasBeenReplaced() const;

  const std::filesystem::path path_;
  v1::SpoolBatch::Bookmark bookmark_;
  int file_ = -1;
};

}  // namespace beaconwatch::station
