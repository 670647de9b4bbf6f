// Holds a log's observations until they are correlated: in memory, or past a size in a temporary
// file.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "services/common/process/temp_file.h"

namespace beaconwatch::cli {

// Any number of threads may read once nothing more is appended.
class Spill {
 public:
  struct Place {
    uint64_t offset = 0;
    uint32_t size = 0;
  };

  // Where the next bytes will be.
  uint64_t size() const { return in_file_ + in_memory_.size(); }
  absl::Status Append(std::string_view bytes);
  absl::Status Read(Place place, std::string& bytes) const;

 private:
  TempFile file_{TempFile::kAnySize};
  uint64_t in_file_ = 0;
  std::string in_memory_;
};

}  // namespace beaconwatch::cli
