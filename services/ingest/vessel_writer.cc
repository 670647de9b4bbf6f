#include "services/ingest/vessel_writer.h"

#include <utility>

#include "services/common/monitoring/log.h"

namespace beaconwatch::ingest {
namespace {

constexpr size_t kMostVesselsWaiting = 250'000;  // About 50 MB.
// 2500 vessels a second, so that each of 100,000 is written every 40 seconds.
constexpr size_t kVesselsAtOnce = 125;
constexpr auto kBetweenWrites = std::chrono::milliseconds(50);

}  // namespace

VesselWriter::VesselWriter(const std::string& connection_string)
    : database_(connection_string, 1), thread_([this] { Run(); }) {}

VesselWriter::~VesselWriter() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

size_t VesselWriter::Add(std::span<const Received> traffic) {
  const std::lock_guard lock(mutex_);
  if (activity_.empty()) changed_.notify_one();
  size_t lost = 0;
  for (const Received& item : traffic) {
    const auto& [mmsi, news] = *std::get_if<Traffic>(&item.arrival.content);
    if (activity_.size() < kMostVesselsWaiting) NoteActivity(item, activity_);
    if (!news) continue;
    if (waiting_.size() < kMostVesselsWaiting || waiting_.contains(mmsi)) {
      Hold(mmsi, *news);
    } else {
      ++lost;
    }
  }
  return lost;
}

void VesselWriter::Hold(int mmsi, const VesselNews& news) {
  const auto [vessel, is_new] = waiting_.try_emplace(mmsi);
  if (is_new) turns_.push_back(mmsi);
  vessel->second.Merge(news);
}

void VesselWriter::Run() {
  FailureLog failures("storing vessels");
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || !turns_.empty() || !activity_.empty(); });
    if (turns_.empty() && activity_.empty()) return;
    const auto next_write = std::chrono::steady_clock::now() + kBetweenWrites;
    std::map<int, VesselNews> vessels;
    for (; vessels.size() < kVesselsAtOnce && !turns_.empty(); turns_.pop_front())
      vessels[turns_.front()] = std::move(waiting_.extract(turns_.front()).mapped());
    ActivityByReceiver hearings = std::exchange(activity_, {});
    lock.unlock();
    // Nobody is told that these are stored, so they need not wait for the disk.
    const absl::Status status = database_.Read([&](sql::Transaction& transaction) {
      StoreVessels(transaction, vessels);
      StoreActivity(transaction, hearings);
      return absl::OkStatus();
    });
    failures.Note(status);
    lock.lock();
    if (absl::IsUnavailable(status)) {
      if (closing_) return;
      for (const auto& [mmsi, news] : vessels) Hold(mmsi, news);
      activity_.merge(hearings);
    }
    changed_.wait_until(lock, next_write, [&] { return closing_; });
  }
}

}  // namespace beaconwatch::ingest
