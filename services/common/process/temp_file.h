// A temporary file without a name, which is private and is deleted when the process ends.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace beaconwatch {

// Holds a registry file that came as a stream, since reading one takes several passes.
class TempFile {
 public:
  // Refuses to grow past the limit for registry files.
  absl::Status Append(std::string_view bytes);
  // By which this process can open it. Append first, if only nothing.
  std::string path() const;

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  int64_t size_ = 0;
};

}  // namespace beaconwatch
