// From a submission to what is stored, and from there to its answer.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/ingest.pb.h"
#include "services/ingest/store.h"

namespace beaconwatch::ingest {

// Decodes an entry as it arrives, whether by gRPC or on a line port.
Received Receive(Entry&& entry, absl::Time now);

struct Reading {
  std::vector<Received> items;  // At least one.
  std::vector<std::string> warnings;
};
Reading ReadSubmission(const v1::Submission& submission, absl::Time now);

v1::Acknowledgement Acknowledge(const std::vector<Received>& items,
                                const std::vector<bool>& duplicate,
                                const std::vector<std::string>& warnings);

}  // namespace beaconwatch::ingest
