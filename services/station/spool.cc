#include "services/station/spool.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>
#include <zlib.h>

#include <fstream>
#include <system_error>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/time/clock.h"
#include "decoder/status_macros.h"

namespace beaconwatch::station {
namespace {

constexpr size_t kChecksumDigits = 8;

std::string LineOf(const std::string& payload) {
  return fmt::format("{:08x} {}",
                     crc32_z(0, reinterpret_cast<const Bytef*>(payload.data()), payload.size()),
                     absl::Base64Escape(payload));
}

std::optional<v1::SpoolBatch> BatchIn(const std::string& line) {
  std::string payload;
  v1::SpoolBatch batch;
  if (line.size() > kChecksumDigits &&
      absl::Base64Unescape(line.substr(kChecksumDigits + 1), &payload) && LineOf(payload) == line &&
      batch.ParseFromString(payload)) {
    return batch;
  }
  return std::nullopt;
}

absl::Status CannotWrite(const std::filesystem::path& path) {
  return absl::UnavailableError(
      fmt::format("cannot write {}: {}", path.string(), std::generic_category().message(errno)));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Spool>> Spool::Open(const std::filesystem::path& folder,
                                                   uint64_t segment_bytes) {
  std::unique_ptr<Spool> spool(new Spool(folder, segment_bytes));
  std::error_code reported_below;
  std::filesystem::create_directories(folder, reported_below);
  spool->delivered_file_ = open((folder / "delivered").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (spool->delivered_file_ < 0) return CannotWrite(folder);
  if (flock(spool->delivered_file_, LOCK_EX | LOCK_NB) != 0)
    return absl::FailedPreconditionError("another forward is using the spool " + folder.string());
  spool->Recover();
  return spool;
}

Spool::~Spool() {
  for (const int file : {writing_, delivered_file_}) {
    if (file >= 0) close(file);
  }
}

void Spool::Recover() {
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    uint64_t segment = 0;
    if (absl::SimpleAtoi(entry.path().stem().string(), &segment) && entry.path() == PathOf(segment))
      sizes_[segment] = entry.file_size();
  }
  Place noted;
  std::ifstream(folder_ / "delivered") >> noted.first >> noted.second;
  for (const auto& [segment, size] : sizes_) {
    std::ifstream file(PathOf(segment));
    uint64_t end = 0;
    for (std::string line; std::getline(file, line);) {
      if (const auto batch = BatchIn(line); batch && batch->has_bookmark())
        bookmark_ = batch->bookmark();
      // The note is believed only if it is the end of a line. Sending again does no harm.
      if (Place(segment, end += line.size() + 1) == noted) delivered_ = noted;
    }
  }
  read_ = delivered_;
  writing_segment_ = std::max(noted.first, sizes_.empty() ? 0 : sizes_.rbegin()->first);
  last_moved_ = absl::Now();
}

uint64_t Spool::SizeOf(const v1::SpoolBatch& batch) {
  return kChecksumDigits + 2 + (batch.ByteSizeLong() + 2) / 3 * 4;
}

// Never the last one again, which may end in a torn line.
absl::Status Spool::BeginSegment() {
  const std::filesystem::path path = PathOf(writing_segment_ + 1);
  writing_ = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  if (writing_ < 0) return CannotWrite(path);
  ++writing_segment_;
  if (const int folder = open(folder_.c_str(), O_RDONLY | O_CLOEXEC); folder >= 0) {
    fsync(folder);
    close(folder);
  }
  const std::lock_guard lock(mutex_);
  sizes_[writing_segment_] = 0;
  return absl::OkStatus();
}

absl::Status Spool::Append(const v1::SpoolBatch& batch) {
  if (writing_ < 0) RETURN_IF_ERROR(BeginSegment());
  std::unique_lock lock(mutex_);
  const uint64_t start = sizes_[writing_segment_];
  lock.unlock();
  const std::string line = LineOf(batch.SerializeAsString()) + '\n';
  errno = ENOSPC;  // A short write sets none.
  if (pwrite(writing_, line.data(), line.size(), static_cast<off_t>(start)) != std::ssize(line) ||
      fdatasync(writing_) != 0) {
    return CannotWrite(PathOf(writing_segment_));
  }
  if (start + line.size() >= segment_bytes_) close(std::exchange(writing_, -1));
  lock.lock();
  if (Undelivered() == 0) last_moved_ = absl::Now();
  sizes_[writing_segment_] += line.size();
  appended_.notify_one();
  return absl::OkStatus();
}

std::optional<v1::SpoolBatch> Spool::Next(absl::Duration longest) {
  std::unique_lock lock(mutex_);
  std::optional<std::string> line;
  while (appended_.wait_for(lock, absl::ToChronoMilliseconds(longest),
                            [&] { return (line = NextLine()).has_value(); })) {
    if (std::optional<v1::SpoolBatch> batch = BatchIn(*line)) {
      given_.push_back(read_);
      return batch;
    }
    ++damaged_lines_;
    if (given_.empty()) {
      MoveOn(read_);
    } else {
      given_.back() = read_;
    }
  }
  return std::nullopt;
}

std::optional<std::string> Spool::NextLine() {
  for (auto next = sizes_.lower_bound(read_.first); next != sizes_.end(); ++next) {
    const auto [segment, size] = *next;
    const uint64_t start = segment == read_.first ? read_.second : 0;
    if (start >= size) continue;
    std::ifstream file(PathOf(segment));
    std::string line;
    const bool read = std::getline(file.seekg(static_cast<std::streamoff>(start)), line).good();
    read_ = {segment, read ? start + line.size() + 1 : size};
    return line;
  }
  return std::nullopt;
}

void Spool::Delivered() {
  const std::lock_guard lock(mutex_);
  MoveOn(given_.front());
  given_.pop_front();
}

// The last segment stays, as it holds the bookmark.
void Spool::MoveOn(Place place) {
  delivered_ = place;
  last_moved_ = absl::Now();
  const std::string note = fmt::format("{:20} {:20}\n", place.first, place.second);
  // If this is lost, no more than a resend comes of it.
  [[maybe_unused]] const ssize_t written = pwrite(delivered_file_, note.data(), note.size(), 0);
  for (; sizes_.begin()->first < place.first; sizes_.erase(sizes_.begin()))
    unlink(PathOf(sizes_.begin()->first).c_str());
}

uint64_t Spool::Undelivered() const {
  uint64_t bytes = 0;
  for (auto next = sizes_.lower_bound(delivered_.first); next != sizes_.end(); ++next)
    bytes += next->second -
             (next->first == delivered_.first ? std::min(next->second, delivered_.second) : 0);
  return bytes;
}

Spool::State Spool::state() const {
  const std::lock_guard lock(mutex_);
  return {Undelivered(), last_moved_, damaged_lines_};
}

std::filesystem::path Spool::PathOf(uint64_t segment) const {
  return folder_ / fmt::format("{:010}.spool", segment);
}

}  // namespace beaconwatch::station
