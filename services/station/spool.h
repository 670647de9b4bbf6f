// A station's messages on disk, from when they are read until ingest has acknowledged them.
//
// The folder holds numbered segments, and the file "delivered", which says how far they have gone.
// Each line of a segment is a CRC-32 in hex, a space and a SpoolBatch in base64, so that a torn or
// damaged line costs no other.
#pragma once

#include <condition_variable>
#include <deque>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch::station {

// One thread appends, one takes the next, and any may call the rest.
class Spool {
 public:
  // Takes up what an earlier process left. Fails if another has the folder now.
  static absl::StatusOr<std::unique_ptr<Spool>> Open(const std::filesystem::path& folder,
                                                     uint64_t segment_bytes);
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  // The last that an earlier process appended.
  const v1::SpoolBatch::Bookmark& bookmark() const { return bookmark_; }

  static uint64_t SizeOf(const v1::SpoolBatch& batch);
  // Returns once it is on the disk. A failure leaves the spool fit to try again.
  absl::Status Append(const v1::SpoolBatch& batch);

  // The oldest that has not been given, or nothing if none comes in time.
  std::optional<v1::SpoolBatch> Next(absl::Duration longest);
  // The oldest that was given and not yet delivered is now.
  void Delivered();

  struct State {
    uint64_t bytes = 0;  // Not yet delivered.
    // When something was last delivered, or came to an empty spool.
    absl::Time last_moved;
    uint64_t damaged_lines = 0;
  };
  State state() const;

 private:
  using Place = std::pair<uint64_t, uint64_t>;  // A segment, and an offset in it.

  Spool(std::filesystem::path folder, uint64_t segment_bytes)
      : folder_(std::move(folder)), segment_bytes_(segment_bytes) {}
  void Recover();
  absl::Status BeginSegment();
  std::optional<std::string> NextLine();
  uint64_t Undelivered() const;
  void MoveOn(Place place);
  std::filesystem::path PathOf(uint64_t segment) const;

  const std::filesystem::path folder_;
  const uint64_t segment_bytes_;
  v1::SpoolBatch::Bookmark bookmark_;
  int delivered_file_ = -1;  // Also the lock.
  int writing_ = -1;
  uint64_t writing_segment_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable appended_;
  std::map<uint64_t, uint64_t> sizes_;  // By segment: how much of it is on the disk.
  Place read_;
  Place delivered_;
  std::deque<Place> given_;  // Where each ends.
  absl::Time last_moved_;
  uint64_t damaged_lines_ = 0;
};

}  // namespace beaconwatch::station
