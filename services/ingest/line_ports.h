// Log lines over TCP and UDP, for receivers that cannot speak gRPC. Nothing is acknowledged.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "services/ingest/intake.h"

namespace beaconwatch::ingest {

// Listens on a thread of its own until destroyed. A line without a receiver's name gets its
// sender's IP address.
class LinePorts {
 public:
  virtual ~LinePorts() = default;
  // On `line_address`, for those in `line_allow`. `intake` must outlive the result.
  static absl::StatusOr<std::unique_ptr<LinePorts>> Open(const ServiceHost& host, Intake& intake);
};

}  // namespace beaconwatch::ingest
