// Where everything that ingest hears goes, to be stored and counted.
#pragma once

#include <future>
#include <vector>

#include "beaconwatch/v1/ingest.pb.h"
#include "services/ingest/batch_writer.h"
#include "services/runtime/host.h"
#include "services/runtime/metrics.h"

namespace beaconwatch::ingest {

// Beacons and ordinary traffic have a writer each, so that an alert never waits behind traffic.
// Thread-safe.
class Intake {
 public:
  explicit Intake(const Host& host);

  // Ready once the submission is committed, or cannot be.
  std::future<absl::StatusOr<v1::Acknowledgement>> Submit(const v1::Submission& submission);

  // For lines that nobody can be asked to send again: they are kept through an outage, up to a
  // bound. Past it they are lost, traffic by itself and sooner, and counted.
  void TakeLines(std::vector<Received> lines);
  // Whether a source that can wait should.
  bool crowded() const;

 private:
  void Count(const std::vector<Received>& items, const std::vector<bool>& duplicate);
  void Keep(BatchWriter& writer, size_t limit, const char* kind, std::vector<Received> lines);

  Counters& messages_;
  Counters& refusals_;
  Counters& lost_;
  prometheus::Counter& traffic_;
  prometheus::Counter& duplicates_;
  prometheus::Counter& repaired_bits_;
  BatchWriter beacon_writer_;
  BatchWriter traffic_writer_;
};

}  // namespace beaconwatch::ingest
