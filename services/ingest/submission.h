// Validates and decodes a gRPC submission, and builds its acknowledgement.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/ingest.pb.h"
#include "services/common/api/stopped_clocks.h"
#include "services/common/incidents/rules.h"
#include "services/ingest/received.h"

namespace beaconwatch::ingest {

// Decodes an entry as it arrives, whether by gRPC or on a line port. One that is dated in the
// future is taken as heard now, or it would outrank everything true until that time came.
Received Receive(Entry&& entry, absl::Time now, const Rules& rules);

// Whether to use an optional value. A bad one adds a warning, and never costs the message.
bool UsableOrWarn(bool given, bool good, const char* name, std::vector<std::string>& warnings);

struct Reading {
  std::vector<Received> items;  // At least one.
  std::vector<std::string> warnings;
};
// `bound` is the only receiver that the caller may speak as, or empty for any.
Reading ReadSubmission(const v1::Submission& submission, const std::string& bound, absl::Time now,
                       const StoppedClocks& clocks, const Rules& rules);

// One for each control centre's message in text that `actor` has pasted.
absl::StatusOr<std::vector<Reading>> ReadPastedText(const std::string& text,
                                                    const std::string& actor, absl::Time now);

v1::Acknowledgement Acknowledge(const std::vector<Received>& items,
                                const std::vector<bool>& duplicate,
                                const std::vector<std::string>& warnings);

}  // namespace beaconwatch::ingest
