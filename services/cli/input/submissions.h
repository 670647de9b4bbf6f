// Makes what a receiver has read into submissions, for `send` and `forward`.
#pragma once

#include <string>

#include "beaconwatch/v1/ingest.pb.h"
#include "decoder/log/entry.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

inline const Option kReceiverOption = {
    "--receiver NAME", "For lines that name none. A receiver's token gives its own"};

// Not thread-safe.
class Submissions {
 public:
  // Takes those of the options of `send` that were given.
  explicit Submissions(const Invocation& call);

  v1::Submission For(const Entry& entry);
  const std::string& receiver() const { return common_.receiver(); }

 private:
  v1::Submission common_;
  absl::Time stamped_;
};

}  // namespace beaconwatch::cli
