// A PostgreSQL server of our own, reached only through a Unix socket in a private folder.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "services/cli/up/child_process.h"

namespace beaconwatch {

// PostgreSQL will not run as root, so under root it runs as "postgres". That user may be unable to
// reach the folder by its path, or the path may be too long for a socket; then everyone goes
// through an open descriptor of the folder instead, as /proc/self/fd/N.
class PrivatePostgres {
 public:
  // Creates the database cluster in `folder` if it has none. `bin` may be empty.
  static absl::StatusOr<std::unique_ptr<PrivatePostgres>> Prepare(
      const std::filesystem::path& folder, const std::string& bin, const std::string& log_file);
  PrivatePostgres(const PrivatePostgres&) = delete;
  PrivatePostgres& operator=(const PrivatePostgres&) = delete;
  ~PrivatePostgres();

  // How to run the server. Both are good while this object lasts.
  const Launch& launch() const { return launch_; }
  const std::string& connection_string() const { return connection_string_; }

  // Loads a backup into the running server, whole or not at all.
  absl::Status Restore(const std::string& backup) const;

 private:
  PrivatePostgres() = default;

  int folder_ = -1;
  Launch launch_;
  std::string connection_string_;
};

}  // namespace beaconwatch
