#include "services/common/api/stopped_clocks.h"

#include <algorithm>
#include <vector>

namespace beaconwatch {
namespace {

// Clocks that are not set start from 1970, 1980 or 2000. This is the start of 2001.
constexpr absl::Time kEarliestSet = absl::FromUnixSeconds(978'307'200);
constexpr absl::Duration kLongestTick = absl::Seconds(10);
// A line may name any receiver. Past this many, the half that have been quiet longest are
// forgotten.
constexpr size_t kMostClocks = 10'000;

}  // namespace

bool StoppedClocks::Date::IsStale() const { return last_arrived - first_arrived > kLongestTick; }

const StoppedClocks::Date& StoppedClocks::Note(const std::string& receiver, absl::Time dated,
                                               absl::Time arrived) {
  if (latest_.size() >= kMostClocks) {
    std::vector<absl::Time> times;
    times.reserve(latest_.size());
    for (const auto& [name, date] : latest_) times.push_back(date.last_arrived);
    const auto middle = times.begin() + std::ssize(times) / 2;
    std::nth_element(times.begin(), middle, times.end());
    std::erase_if(latest_, [&](const auto& entry) { return entry.second.last_arrived <= *middle; });
  }
  Date& date = latest_.try_emplace(receiver, Date{dated, arrived, arrived}).first->second;
  if (date.dated != dated) date = {dated, arrived, arrived};
  date.last_arrived = arrived;
  return date;
}

bool StoppedClocks::IsStopped(const std::string& receiver, absl::Time dated, absl::Time now) {
  const std::lock_guard lock(mutex_);
  return Note(receiver, dated, now).IsStale() || dated < kEarliestSet;
}

void StoppedClocks::NoteAcknowledged(const std::string& receiver, absl::Time dated,
                                     absl::Time arrived) {
  const std::lock_guard lock(mutex_);
  Note(receiver, dated, arrived);
}

bool StoppedClocks::HasProvedStopped(const std::string& receiver, absl::Time dated) const {
  const std::lock_guard lock(mutex_);
  const auto found = latest_.find(receiver);
  return found != latest_.end() && found->second.dated == dated && found->second.IsStale();
}

}  // namespace beaconwatch
