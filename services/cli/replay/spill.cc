#include "services/cli/replay/spill.h"

#include "decoder/status_macros.h"

namespace beaconwatch::cli {

absl::Status Spill::Append(std::string_view bytes) {
  constexpr size_t kMostInMemory = 30'000'000;
  if (in_memory_.size() + bytes.size() > kMostInMemory) {
    RETURN_IF_ERROR(file_.Append(in_memory_));
    in_file_ += in_memory_.size();
    in_memory_.clear();
  }
  in_memory_ += bytes;
  return absl::OkStatus();
}

absl::Status Spill::Read(Place place, std::string& bytes) const {
  if (place.offset < in_file_) return file_.Read(place.offset, place.size, bytes);
  bytes.assign(in_memory_, place.offset - in_file_, place.size);
  return absl::OkStatus();
}

}  // namespace beaconwatch::cli
