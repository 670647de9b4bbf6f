#include "registry/files/table.h"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>

namespace beaconwatch::registry {

absl::Status FileTooLarge() {
  return absl::InvalidArgumentError(
      fmt::format("the file is larger than the limit of {} MiB; split it", kMaxFileBytes >> 20));
}

absl::StatusOr<std::unique_ptr<Table>> OpenTable(const std::string& path,
                                                 const std::string& encoding) {
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(path, error);
  if (error) return absl::NotFoundError(fmt::format("cannot read {}: {}", path, error.message()));
  if (size > kMaxFileBytes) return FileTooLarge();
  if (size == 0) return absl::InvalidArgumentError("the file is empty");
  std::string start(4, '\0');
  if (!std::ifstream(path, std::ios::binary)
           .read(start.data(), std::min<int>(4, static_cast<int>(size)))) {
    return absl::NotFoundError(
        fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  }
  if (start == "PK\x03\x04") return OpenWorkbook(path);
  if (start == "\xD0\xCF\x11\xE0") {
    return absl::InvalidArgumentError(
        "this is an old .xls file or a workbook with a password; save it as .xlsx without one, or "
        "as CSV");
  }
  if (start.starts_with("\x1F\x8B"))
    return absl::InvalidArgumentError("the file is compressed with gzip; unpack it");
  return OpenDelimitedText(path, encoding);
}

}  // namespace beaconwatch::registry
