// Runs the solver on a thread of its own, for the incidents whose measurements have changed.
#pragma once

#include <future>
#include <map>
#include <memory>

#include "services/correlator/engine/engine.h"
#include "services/correlator/metrics.h"
#include "services/correlator/sql_environment.h"

namespace beaconwatch::correlator {

// Not thread-safe.
class Locator {
 public:
  Locator(const Rules& rules, CorrelatorMetrics& metrics) : rules_(rules), metrics_(metrics) {}

  // When Step will next have something to do, or should be asked again.
  absl::Time next(const LocatingQueue& queue) const;
  // Puts what has been solved into its incidents, and sets the solver to work on the next few.
  void Step(sql::Transaction& transaction, SqlEnvironment& environment, LocatingQueue& queue);

 private:
  const Rules& rules_;
  CorrelatorMetrics& metrics_;
  std::shared_ptr<const location::Orbits> orbits_;
  uint64_t orbits_revision_ = 0;
  absl::Time rest_until_ = absl::InfinitePast();
  std::future<engine::Locations> solving_;
};

}  // namespace beaconwatch::correlator
