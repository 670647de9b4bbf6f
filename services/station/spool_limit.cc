#include "services/station/spool_limit.h"

#include <fmt/core.h>

#include <map>

#include "absl/time/clock.h"
#include "services/common/api/observations.h"

namespace beaconwatch::station {
namespace {

constexpr absl::Duration kLookAgain = absl::Milliseconds(10);

}  // namespace

Priority PriorityOf(const Entry& entry) {
  const Arrival arrival = Classify(Entry(entry), absl::UnixEpoch());
  if (!std::holds_alternative<v1::Observation>(arrival.content)) return Priority::kTraffic;
  return IsDistress(arrival) ? Priority::kDistress : Priority::kTest;
}

void SpoolLimit::Add(v1::Submission submission, Priority priority) {
  added_.emplace_back(std::move(submission), priority);
}

void SpoolLimit::Commit(const v1::SpoolBatch::Bookmark* bookmark) {
  constexpr int kLargestBatch = 200;
  uint64_t dropped = 0;
  for (auto next = added_.begin(); next != added_.end();) {
    v1::SpoolBatch batch;
    std::map<Priority, bool> room;
    for (;
         next != added_.end() && (bookmark != nullptr || batch.submissions_size() < kLargestBatch);
         ++next) {
      const auto [known, is_new] = room.try_emplace(next->second);
      if (is_new) known->second = HasRoomFor(next->second);
      if (known->second) {
        *batch.add_submissions() = std::move(next->first);
      } else {
        ++dropped;
      }
    }
    if (bookmark != nullptr) *batch.mutable_bookmark() = *bookmark;
    if (!batch.submissions().empty()) Write(batch);
  }
  added_.clear();
  NoteDropped(dropped);
}

bool SpoolLimit::HasRoomFor(Priority priority) const {
  if (priority == Priority::kDistress) return true;
  for (;; absl::SleepFor(kLookAgain)) {
    const Spool::State state = spool_.state();
    if (state.bytes < bound_ / (priority == Priority::kTest ? 2 : 16)) return true;
    if (absl::Now() - state.last_moved >= policy_) return false;
  }
}

void SpoolLimit::Write(const v1::SpoolBatch& batch) {
  for (std::string told;; absl::SleepFor(kLookAgain)) {
    const Spool::State state = spool_.state();
    const bool fits = state.bytes == 0 || state.bytes + Spool::SizeOf(batch) <= bound_;
    if (!fits && absl::Now() - state.last_moved < policy_) continue;
    const absl::Status status =
        fits ? spool_.Append(batch) : absl::ResourceExhaustedError("the spool is full");
    if (status.ok()) return told.empty() ? void() : notify_("reading again");
    if (std::exchange(told, std::string(status.message())) != status.message())
      notify_(told + "; NOT READING until there is room");
  }
}

// At once, and then once a minute at most.
void SpoolLimit::NoteDropped(uint64_t count) {
  dropped_ += count;
  if (dropped_ == dropped_and_told_ || absl::Now() < next_telling_) return;
  notify_(
      fmt::format("keeping the spool for distress: {} other messages dropped so far", dropped_));
  dropped_and_told_ = dropped_;
  next_telling_ = absl::Now() + absl::Minutes(1);
}

}  // namespace beaconwatch::station
