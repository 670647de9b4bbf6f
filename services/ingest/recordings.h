// Demodulates a recording that came in a request, and makes a submission of each message in it.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "beaconwatch/v1/ingest.pb.h"

namespace beaconwatch::ingest {

struct RecordingResult {
  std::vector<v1::Submission> submissions;
  std::vector<std::string> warnings;
};
// Takes up to a fifth of the recording's length in processor time.
absl::StatusOr<RecordingResult> SearchRecording(const v1::SubmitRecordingRequest& request,
                                                absl::Time now);

}  // namespace beaconwatch::ingest
