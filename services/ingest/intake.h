// The single entry point for all of ingest's input: queues each message for its writer, and counts
// it.
#pragma once

#include <future>
#include <vector>

#include "beaconwatch/v1/ingest.pb.h"
#include "services/common/api/stopped_clocks.h"
#include "services/common/server/grpc_server.h"
#include "services/ingest/batch_writer.h"
#include "services/ingest/metrics.h"
#include "services/ingest/submission.h"
#include "services/ingest/vessel_writer.h"

namespace beaconwatch::ingest {

// Beacons and the rest have writers of their own, so that an alert never waits behind traffic.
// Thread-safe.
class Intake {
 public:
  explicit Intake(const ServiceHost& host);

  // Ready once the reading is committed, or cannot be. Waits while its receiver has many that are
  // not.
  using Answer = std::future<absl::StatusOr<v1::Acknowledgement>>;
  Answer Submit(Reading reading);

  // For lines that nobody can be asked to send again: they are kept through an outage. A sender
  // that can wait must ask ShouldWait before it reads more. Of any other, what is past the bound is
  // lost and counted: tests from half way, and distress last.
  void TakeLines(const std::string& sender, std::vector<Received> lines, bool can_wait);
  bool ShouldWait(const std::string& sender) const;
  BatchWriter& beacon_writer() { return beacon_writer_; }

  StoppedClocks& clocks() { return clocks_; }

 private:
  void Keep(BatchWriter& writer, const std::string& lane, size_t bound, std::span<Received> lines);

  const size_t line_buffer_;
  StoppedClocks clocks_;
  IngestMetrics metrics_;
  BatchWriter beacon_writer_;
  BatchWriter other_writer_;
  VesselWriter vessel_writer_;
};

}  // namespace beaconwatch::ingest
