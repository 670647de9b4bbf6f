// Sends ingest's probes.
#pragma once

#include <atomic>
#include <string>
#include <thread>

#include "services/common/process/lease.h"
#include "services/common/server/grpc_server.h"
#include "services/ingest/batch_writer.h"

namespace beaconwatch::ingest {

// A probe goes each second through the writer that stores beacons' messages, so probes stop when
// that does. None goes until the ports are open, or a process that failed at each restart would
// look healthy. The service is unhealthy while they are not being stored.
class ProbeSender {
 public:
  // `writer` outlives it.
  ProbeSender(const ServiceHost& host, BatchWriter& writer);
  // Sends a last probe, which says that no more are to be expected.
  ~ProbeSender();

 private:
  // The writer may finish a probe after the prober has gone.
  struct State {
    std::atomic<bool> in_flight = false;
    Lease stored;
  };

  void Send(bool stopped);

  BatchWriter& writer_;
  const std::string name_;
  const absl::Duration timeout_;
  const std::shared_ptr<State> state_ = std::make_shared<State>();
  std::jthread thread_;
};

}  // namespace beaconwatch::ingest
