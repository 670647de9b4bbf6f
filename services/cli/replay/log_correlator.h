// Correlates a whole log at once, on several threads and in little memory: first each family of
// identities by itself, and then the evidence between incidents.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "decoder/log/entry.h"
#include "services/cli/replay/families.h"
#include "services/cli/replay/spill.h"
#include "services/common/process/ordered_tasks.h"
#include "services/correlator/engine/memory_environment.h"
#include "services/correlator/engine/whole_log.h"

namespace beaconwatch::cli {

// Not thread-safe.
class LogCorrelator {
 public:
  LogCorrelator(const Rules& rules, location::Orbits orbits)
      : rules_(rules), orbits_(std::move(orbits)) {}

  registry::MemoryRecords& registrations() { return environment_.registrations(); }
  // The entry is a transmission, or ordinary traffic.
  void Add(Entry entry, absl::Time heard, absl::Time arrived);

  // Describes each incident as it stands at `now`, on any thread, and writes the descriptions in
  // the order first heard. Returns how many there are.
  using Describe = std::function<std::string(v1::Incident&)>;
  absl::StatusOr<size_t> Finish(absl::Time now, const Describe& describe,
                                const std::function<void(std::string_view)>& write);

 private:
  struct Line {
    Entry entry;
    absl::Time heard;
    absl::Time arrived;
  };
  struct Spilled {
    Spill::Place place;
    Families::Member family;
  };
  struct Classified;
  struct Summary;

  void BeginClassifying();
  void Keep(const Classified& classified);
  // Of `spilled_`, which must have whole families between these places.
  absl::StatusOr<std::vector<Summary>> Summarise(size_t first, size_t end, absl::Time now);
  // The serialised records, in order of id.
  absl::StatusOr<std::vector<std::string>> SummariseAndIndex(absl::Time now);

  const Rules& rules_;
  const location::Orbits orbits_;
  engine::MemoryEnvironment environment_;
  std::vector<Line> lines_;
  Spill spill_;
  absl::Status spilling_;
  std::deque<Spilled> spilled_;
  Families families_;
  bool any_homing_ = false;
  engine::OverboardReports overboard_;
  OrderedTasks<std::shared_ptr<Classified>> classifying_{
      [this](const std::shared_ptr<Classified>& classified) { Keep(*classified); }};
};

}  // namespace beaconwatch::cli
