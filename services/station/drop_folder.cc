#include "services/station/drop_folder.h"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

#include "decoder/log/control_centre_text.h"
#include "decoder/log/log_reader.h"
#include "registry/text.h"

namespace beaconwatch::station {
namespace {

constexpr uintmax_t kLargestDroppedFile = 4 << 20;

// By the names that programs give a file until they have finished it.
bool IsStillBeingWritten(const std::filesystem::path& path) {
  const std::string extension = path.extension();
  return path.filename().string().starts_with('.') || extension == ".tmp" || extension == ".part" ||
         extension == ".filepart";
}

}  // namespace

absl::Status DropFolder::Poll(absl::Time now) {
  std::error_code error;
  std::map<std::filesystem::path, File> present;
  for (std::filesystem::directory_iterator next(folder_, error), end; !error && next != end;
       next.increment(error)) {
    std::error_code gone;
    const std::pair version(next->file_size(gone), next->last_write_time(gone));
    if (gone || !next->is_regular_file(gone) || IsStillBeingWritten(next->path())) continue;
    const auto known = files_.find(next->path());
    present[next->path()] = known != files_.end() && known->second.version == version
                                ? known->second
                                : File{version, now};
  }
  if (error)
    return absl::UnavailableError(
        fmt::format("cannot read {}: {}", folder_.string(), error.message()));
  files_ = std::move(present);
  absl::Status status;
  for (auto& [path, file] : files_) {
    const absl::Duration quiet = now - file.changed;
    if (file.state == File::kRead && quiet >= kMovedAfter) MoveAway(path, file);
    if (file.state == File::kUnread && quiet >= kSettles) status.Update(Read(path, quiet, file));
  }
  return status;
}

absl::Status DropFolder::Read(const std::filesystem::path& path, absl::Duration quiet, File& file) {
  const std::string name = Printable(path.string(), 300);
  if (file.version.first > kLargestDroppedFile)
    return absl::InvalidArgumentError(name + " is over 4 MiB; give it to send, and take it away");
  std::string bytes(file.version.first, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
    return absl::UnavailableError(
        fmt::format("cannot read {}: {}", name, std::generic_category().message(errno)));
  std::vector<Entry> entries;
  LogReader reader({}, [&](Entry&& entry) { entries.push_back(std::move(entry)); });
  reader.Feed(bytes);
  reader.EndLine();
  const bool unfinished = reader.holding_unfinished_text();
  reader.Finish();
  const bool understood = std::ranges::any_of(
      entries, [](const Entry& each) { return each.sit185 || !each.refused(); });
  if ((unfinished || !understood) && quiet < kSettlesUnfinished) return absl::OkStatus();
  // It was put here to be seen.
  if (!understood && !entries.empty())
    entries = {
        ReadControlCentreText(std::string_view(bytes).substr(0, sit185::Collector::kMostBytes))};
  sink_(std::move(entries));
  file.state = File::kRead;
  return absl::OkStatus();
}

void DropFolder::MoveAway(const std::filesystem::path& path, File& file) {
  const std::filesystem::path done = folder_ / "done";
  std::error_code error;
  std::filesystem::create_directory(done, error);
  std::filesystem::path target = done / path.filename();
  for (int copy = 2; std::filesystem::exists(target, error); ++copy)
    target = done / fmt::format("{}.{}", path.filename().string(), copy);
  std::filesystem::rename(path, target, error);
  if (!error) return;
  file.state = File::kImmovable;
  notify_(
      fmt::format("cannot move {} to {}: {}. It has been read, and will be again at the next start",
                  Printable(path.string(), 300), done.string(), error.message()));
}

}  // namespace beaconwatch::station
