#include "services/common/process/temp_file.h"

#include <unistd.h>

#include <cstdlib>
#include <system_error>

#include "registry/files/table.h"

namespace beaconwatch {

absl::Status TempFile::Append(std::string_view bytes) {
  if ((size_ += std::ssize(bytes)) > registry::kMaxFileBytes && limit_ == kRegistryFile)
    return registry::FileTooLarge();
  if (file_ == nullptr) {
    const char* folder = std::getenv("TMPDIR");
    std::string name = std::string(folder != nullptr ? folder : "/tmp") + "/beaconwatch-XXXXXX";
    if (const int descriptor = mkstemp(name.data()); descriptor >= 0) {
      unlink(name.c_str());
      file_.reset(fdopen(descriptor, "wb"));
    }
  }
  if (file_ != nullptr && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size() &&
      std::fflush(file_.get()) == 0) {
    return absl::OkStatus();
  }
  return absl::ResourceExhaustedError("cannot write a temporary file: " +
                                      std::generic_category().message(errno));
}

absl::Status TempFile::Read(uint64_t offset, size_t size, std::string& bytes) const {
  bytes.resize(size);
  if (pread(fileno(file_.get()), bytes.data(), size, static_cast<off_t>(offset)) ==
      std::ssize(bytes))
    return absl::OkStatus();
  return absl::DataLossError("cannot read a temporary file: " +
                             std::generic_category().message(errno));
}

std::string TempFile::path() const {
  return "/proc/self/fd/" + std::to_string(fileno(file_.get()));
}

}  // namespace beaconwatch
