// Ingest's metrics: counts of the messages stored, refused, resent and lost.
#pragma once

#include <span>
#include <vector>

#include "services/common/monitoring/metrics.h"
#include "services/ingest/received.h"

namespace beaconwatch::ingest {

// Thread-safe.
class IngestMetrics {
 public:
  explicit IngestMetrics(prometheus::Registry& metrics);

  void Stored(const std::vector<Received>& items, const std::vector<bool>& duplicate);
  void CountUnreadableTimes(std::span<const Received> items);
  void TrafficTaken(size_t count);
  // The log is the last place where a beacon's message can be kept, so each goes there whole.
  void Lost(std::span<const Received> items, const absl::Status& cause);
  void TrafficLost(size_t count);

 private:
  void CountFrame(const char* kind, const char* outcome, size_t count = 1);

  Counters& frames_;
  Counters& messages_;
  Counters& refusals_;
  Counters& lost_;
  prometheus::Counter& traffic_;
  prometheus::Counter& duplicates_;
  prometheus::Counter& repaired_bits_;
  prometheus::Counter& unreadable_times_;
};

}  // namespace beaconwatch::ingest
