// Keeps a spool within its size limit, dropping the messages of lowest priority first.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "decoder/log/entry.h"
#include "services/station/spool.h"

namespace beaconwatch::station {

enum class Priority { kTraffic, kTest, kDistress };
Priority PriorityOf(const Entry& entry);

// Ordinary traffic may fill a sixteenth of the bound, so that an alert is never far behind it, and
// tests half. Past that they wait while the spool is being delivered, and are dropped while it is
// not. Distress is never dropped: with the spool full, it waits. Not thread-safe.
class SpoolLimit {
 public:
  using Notify = std::function<void(const std::string&)>;

  // Counts as not being delivered after `patience`.
  SpoolLimit(Spool& spool, uint64_t bound_bytes, absl::Duration patience, Notify notify)
      : spool_(spool), bound_(bound_bytes), policy_(patience), notify_(std::move(notify)) {}

  void Add(v1::Submission submission, Priority priority);
  // Writes what has been added. With a bookmark it is written whole or not at all.
  void Commit(const v1::SpoolBatch::Bookmark* bookmark = nullptr);

  uint64_t dropped() const { return dropped_; }

 private:
  using Item = std::pair<v1::Submission, Priority>;

  bool HasRoomFor(Priority priority) const;
  void Write(const v1::SpoolBatch& batch);
  void NoteDropped(uint64_t count);

  Spool& spool_;
  const uint64_t bound_;
  const absl::Duration policy_;
  const Notify notify_;
  std::vector<Item> added_;
  uint64_t dropped_ = 0;
  uint64_t dropped_and_told_ = 0;
  absl::Time next_telling_;
};

}  // namespace beaconwatch::station
