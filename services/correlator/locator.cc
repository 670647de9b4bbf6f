#include "services/correlator/locator.h"

#include "absl/time/clock.h"
#include "services/correlator/orbit_store.h"

namespace beaconwatch::correlator {

absl::Time Locator::next(const LocatingQueue& queue) const {
  if (!solving_.valid()) return queue.empty() ? absl::InfiniteFuture() : rest_until_;
  const bool solved = solving_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  return solved ? rest_until_ : absl::Now() + absl::Milliseconds(2);
}

void Locator::Step(sql::Transaction& transaction, SqlEnvironment& environment,
                   LocatingQueue& queue) {
  constexpr size_t kLocatedAtOnce = 8;
  const absl::Time began = absl::Now();
  // Should this transaction fail, the next leader's first round finds that they are still owed.
  if (solving_.valid()) engine::TakeLocations(solving_.get(), rules_, environment);
  auto jobs = engine::LocatingJobsFor(queue.Take(kLocatedAtOnce), environment);
  if (const uint64_t now = environment.orbits_revision();
      std::exchange(orbits_revision_, now) != now)
    orbits_.reset();
  if (!jobs.empty()) {
    if (orbits_ == nullptr)
      orbits_ = std::make_shared<const location::Orbits>(AllOrbits(transaction));
    solving_ = std::async(std::launch::async, [jobs = std::move(jobs), orbits = orbits_,
                                               revision = orbits_revision_, &metrics = metrics_] {
      engine::Locations locations;
      for (const auto& [id, job] : jobs) {
        const absl::Time start = absl::Now();
        const v1::Located& located = locations[id] = job.Run(*orbits, revision);
        metrics.Located(located.latest().location().solutions_size(), absl::Now() - start);
      }
      return locations;
    });
  }
  // It takes half of the leader's time at most.
  rest_until_ = absl::Now() + (absl::Now() - began);
}

}  // namespace beaconwatch::correlator
