#include "services/cli/up/private_postgres.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>

#include "absl/strings/str_split.h"
#include "decoder/status_macros.h"
#include "services/common/process/signals.h"

namespace beaconwatch {
namespace {

namespace fs = std::filesystem;

constexpr const char* kDebianVersions = "/usr/lib/postgresql";

// The version that made the data, or for new data the newest.
absl::StatusOr<fs::path> FindBinaries(const std::string& given, const fs::path& data) {
  std::vector<fs::path> places;
  std::string version;
  std::ifstream(data / "PG_VERSION") >> version;
  if (!given.empty()) {
    places.push_back(fs::absolute(given));
  } else {
    if (!version.empty()) places.push_back(fs::path(kDebianVersions) / version / "bin");
    for (int major = 99; major >= 14 && version.empty(); --major)
      places.push_back(fs::path(kDebianVersions) / std::to_string(major) / "bin");
    const char* path = std::getenv("PATH");
    for (const absl::string_view place : absl::StrSplit(path != nullptr ? path : "", ':'))
      places.emplace_back(std::string(place));
  }
  for (const fs::path& place : places) {
    if (access((place / "initdb").c_str(), X_OK) == 0 &&
        access((place / "postgres").c_str(), X_OK) == 0)
      return place;
  }
  return absl::NotFoundError(fmt::format(
      "PostgreSQL {} is not installed: install Debian's postgresql package, name its folder with "
      "--postgres-bin, or use another server with --database",
      version.empty() ? "14 or later" : version));
}

// The folder's owner, if that is not root.
absl::StatusOr<Account> AccountFor(const fs::path& folder) {
  struct stat info {};
  if (stat(folder.c_str(), &info) == 0 && info.st_uid != 0)
    return Account{info.st_uid, info.st_gid};
  for (const char* name : {"postgres", "nobody"}) {
    if (const passwd* user = getpwnam(name)) return Account{user->pw_uid, user->pw_gid};
  }
  return absl::FailedPreconditionError(
      "PostgreSQL will not run as root, and there is no user named postgres");
}

bool IsUsableAsItIs(const fs::path& folder, bool for_another_user) {
  constexpr size_t kLongestSocketFolder = 90;
  const std::string text = folder.string();
  if (text.size() > kLongestSocketFolder ||
      text.find_first_not_of(
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789/._-") !=
          std::string::npos) {
    return false;
  }
  for (fs::path above = folder.parent_path(); for_another_user && above != above.root_path();
       above = above.parent_path()) {
    if ((fs::status(above).permissions() & fs::perms::others_exec) == fs::perms::none) return false;
  }
  return true;
}

// Made under another name first, so that a cluster that was cut short is never taken for whole.
absl::Status CreateCluster(Launch launch, const fs::path& bin, const fs::path& folder,
                           const std::string& as_seen) {
  fs::remove_all(folder / "new");
  launch.command = {bin / "initdb",           "--pgdata",           as_seen + "/new",
                    "--username=beaconwatch", "--encoding=UTF8",    "--no-locale",
                    "--auth-local=trust",     "--auth-host=reject", "--data-checksums",
                    "--no-instructions"};
  ChildProcess initdb(std::move(launch));
  RETURN_IF_ERROR(initdb.Start());
  if (!initdb.Wait(absl::Minutes(5)) || !initdb.failure().empty()) {
    return absl::InternalError(
        fmt::format("initdb failed ({}):\n{}", initdb.failure(), initdb.LogTail()));
  }
  fs::rename(folder / "new", folder / "data");
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrivatePostgres>> PrivatePostgres::Prepare(
    const std::filesystem::path& folder, const std::string& bin, const std::string& log_file) {
  ASSIGN_OR_RETURN(const fs::path binaries, FindBinaries(bin, folder / "data"));
  std::unique_ptr<PrivatePostgres> server(new PrivatePostgres());
  Launch& launch = server->launch_;
  fs::create_directory(folder);
  fs::permissions(folder, fs::perms::owner_all);
  if (geteuid() == 0) {
    ASSIGN_OR_RETURN(launch.account, AccountFor(folder));
  }
  server->folder_ = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (server->folder_ < 0 || (launch.account && fchown(server->folder_, launch.account->user,
                                                       launch.account->group) != 0)) {
    return absl::PermissionDeniedError(fmt::format("cannot give {} to PostgreSQL: {}",
                                                   folder.string(),
                                                   std::generic_category().message(errno)));
  }
  const bool plain = IsUsableAsItIs(folder, launch.account.has_value());
  const std::string as_seen =
      plain ? folder.string() : fmt::format("/proc/self/fd/{}", server->folder_);
  launch.log_file = log_file;
  launch.kept_descriptor = server->folder_;
  launch.stop_signal = SIGINT;  // Fast shutdown, which does not wait for clients.
  if (!fs::exists(folder / "data"))
    RETURN_IF_ERROR(CreateCluster(launch, binaries, folder, as_seen));

  // Failed statements are not logged, as their values can be personal data.
  launch.command = {binaries / "postgres",
                    "-D",
                    as_seen + "/data",
                    "-k",
                    as_seen,
                    "-p",
                    "5432",
                    "--listen_addresses=",
                    "--shared_buffers=256MB",
                    "--max_wal_size=2GB",
                    "--random_page_cost=1.1",
                    "--log_error_verbosity=terse",
                    "--log_min_error_statement=panic",
                    "--log_checkpoints=off"};
  server->connection_string_ =
      fmt::format("host={} port=5432 user=beaconwatch dbname=postgres",
                  plain ? as_seen : fmt::format("/proc/{}/fd/{}", getpid(), server->folder_));
  return server;
}

absl::Status PrivatePostgres::Restore(const std::string& backup) const {
  ChildProcess restore(
      {.command = {fs::path(launch_.command.front()).replace_filename("pg_restore"),
                   "--single-transaction", "--no-owner", "--no-privileges", "--dbname",
                   connection_string_, fs::absolute(backup)},
       .log_file = launch_.log_file});
  RETURN_IF_ERROR(restore.Start());
  while (!restore.Wait(absl::Milliseconds(50))) {
    if (WaitForStopSignal(absl::ZeroDuration()))
      return absl::CancelledError("stopped while restoring");
  }
  if (restore.failure().empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("cannot restore {}:\n{}", backup, restore.LogTail()));
}

PrivatePostgres::~PrivatePostgres() {
  if (folder_ >= 0) close(folder_);
}

}  // namespace beaconwatch
