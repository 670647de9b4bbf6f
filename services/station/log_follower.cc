#include "services/station/log_follower.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>
#include <utility>

#include "decoder/status_macros.h"

namespace beaconwatch::station {
namespace {

constexpr size_t kPieceBytes = size_t{16} << 10;
constexpr size_t kStartBytes = 128;

absl::Status CannotRead(const std::filesystem::path& path) {
  return absl::UnavailableError(
      fmt::format("cannot read {}: {}", path.string(), std::generic_category().message(errno)));
}

}  // namespace

LogFollower::LogFollower(const std::filesystem::path& path, v1::SpoolBatch::Bookmark bookmark)
    : path_(std::filesystem::absolute(path)), bookmark_(std::move(bookmark)) {
  std::error_code unreadable;
  for (const auto& entry : std::filesystem::directory_iterator(path_.parent_path(), unreadable)) {
    struct stat info {};
    if (file_ >= 0 || stat(entry.path().c_str(), &info) != 0 || !S_ISREG(info.st_mode) ||
        info.st_ino != bookmark_.inode() || !Open(entry.path()).ok()) {
      continue;
    }
    // The number of a file that was deleted is given to another.
    if (BytesAt(0, bookmark_.start().size()).value_or("") != bookmark_.start())
      close(std::exchange(file_, -1));
  }
}

LogFollower::~LogFollower() {
  if (file_ >= 0) close(file_);
}

absl::Status LogFollower::Open(const std::filesystem::path& path) {
  struct stat info {};
  file_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file_ < 0 || fstat(file_, &info) != 0) return CannotRead(path);
  if (info.st_ino != bookmark_.inode()) bookmark_.Clear();
  bookmark_.set_inode(info.st_ino);
  return absl::OkStatus();
}

absl::StatusOr<std::string> LogFollower::BytesAt(uint64_t offset, size_t count) const {
  std::string bytes(count, '\0');
  const ssize_t size = pread(file_, bytes.data(), count, static_cast<off_t>(offset));
  if (size < 0) return CannotRead(path_);
  bytes.resize(size);
  return bytes;
}

// A logger goes on writing to the old file until it is told, so the new one must have begun.
bool LogFollower::HasBeenReplaced() const {
  struct stat info {};
  return stat(path_.c_str(), &info) == 0 && info.st_ino != bookmark_.inode() && info.st_size > 0;
}

absl::StatusOr<std::string> LogFollower::Read() {
  if (file_ < 0) RETURN_IF_ERROR(Open(path_));
  // Before reading, so that nothing can be written between the last read and leaving the file.
  const bool replaced = HasBeenReplaced();
  ASSIGN_OR_RETURN(const std::string start, BytesAt(0, kStartBytes));
  if (!start.starts_with(bookmark_.start()) ||
      (bookmark_.offset() > 0 && BytesAt(bookmark_.offset() - 1, 1).value_or("").empty())) {
    bookmark_.set_offset(0);
  }
  bookmark_.set_start(start);
  ASSIGN_OR_RETURN(std::string piece, BytesAt(bookmark_.offset(), kPieceBytes));
  if (replaced && piece.size() < kPieceBytes) {
    bookmark_.set_offset(bookmark_.offset() + piece.size());
    close(std::exchange(file_, -1));
    return piece + '\n';
  }
  const size_t whole = piece.find_last_of("\r\n") + 1;
  if (whole > 0 || piece.size() < kPieceBytes) piece.resize(whole);
  bookmark_.set_offset(bookmark_.offset() + piece.size());
  return piece;
}

}  // namespace beaconwatch::station
