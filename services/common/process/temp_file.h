// A temporary file without a name, which is private and is deleted when the process ends.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace beaconwatch {

// For what came as a stream and must be read in several passes.
class TempFile {
 public:
  enum Limit { kRegistryFile, kAnySize };
  explicit TempFile(Limit limit = kRegistryFile) : limit_(limit) {}

  absl::Status Append(std::string_view bytes);
  // Thread-safe.
  absl::Status Read(uint64_t offset, size_t size, std::string& bytes) const;
  // By which this process can open it. Append first, if only nothing.
  std::string path() const;

 private:
  Limit limit_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  int64_t size_ = 0;
};

}  // namespace beaconwatch
