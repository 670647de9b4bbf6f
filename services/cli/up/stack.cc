#include "services/cli/up/stack.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <pwd.h>
#include <sys/file.h>
#include <unistd.h>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/cli/up/client_file.h"
#include "services/common/database/migrate.h"
#include "services/common/grpc/tls.h"
#include "services/common/process/signals.h"
#include "services/common/server/probe.h"

namespace beaconwatch {
namespace {

bool CanBind(int type, int port) {
  const int probe = socket(AF_INET, type | SOCK_CLOEXEC, 0);
  const int reuse = type == SOCK_STREAM ? 1 : 0;
  setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse);
  const sockaddr_in address = {
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const bool bound = bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
  close(probe);
  return bound;
}

}  // namespace

std::filesystem::path DefaultDataDir() {
  if (const char* data = std::getenv("XDG_DATA_HOME"); data != nullptr && *data == '/')
    return std::filesystem::path(data) / "beaconwatch";
  const char* home = std::getenv("HOME");
  if (const passwd* user = getpwuid(geteuid());
      (home == nullptr || *home == '\0') && user != nullptr)
    home = user->pw_dir;
  return std::filesystem::path(home != nullptr ? home : ".") / ".local/share/beaconwatch";
}

absl::Status CheckPortsFree(const Settings& settings) {
  Settings copy = settings;
  for (const Setting& setting : SettingsOf(copy)) {
    if (!setting.key.ends_with("_address")) continue;
    const int port = std::stoi(setting.Get().substr(setting.Get().rfind(':') + 1));
    if (!CanBind(SOCK_STREAM, port) ||
        (setting.key == "line_address" && !CanBind(SOCK_DGRAM, port))) {
      return absl::UnavailableError(
          fmt::format("port {} is in use or not allowed; choose others with --base-port", port));
    }
  }
  return absl::OkStatus();
}

Stack::Stack(std::filesystem::path data_dir, Settings settings)
    : data_dir_(std::move(data_dir)), settings_(std::move(settings)) {}

Stack::~Stack() {
  // The database last, so that the services can finish writing.
  for (Member& member : members_) {
    if (member.name != "postgres") member.child.AskToStop();
  }
  for (; !members_.empty(); members_.pop_back()) {
    members_.back().child.Stop();
    unlink(PidFile(members_.back().name).c_str());
  }
  if (lock_ >= 0) close(lock_);
}

absl::Status Stack::Start(const std::string& backup) {
  RETURN_IF_ERROR(CredentialsToServe(settings_, settings_.ingest_address).status());
  RETURN_IF_ERROR(PrepareFolder());
  RETURN_IF_ERROR(CheckPortsFree(settings_));
  Database::SetTimeout(settings_.database_timeout);
  RETURN_IF_ERROR(StartDatabase(backup));

  // In the environment, where other users cannot read a password as they could in arguments.
  for (const Runnable& service : AllServices()) {
    Launch launch = {.environment = {"BEACONWATCH_CONFIG="}};
    for (const Setting& setting : SettingsOf(settings_)) {
      const bool withheld = setting.group == Setting::kClient ||
                            (setting.key == "database" && !service.uses_database);
      launch.environment.push_back(setting.variable() + '=' + (withheld ? "" : setting.Get()));
    }
    launch.command = {std::filesystem::read_symlink("/proc/self/exe"), "serve", service.name};
    launch.log_file = LogFile(service.name);
    Member& member = members_.emplace_back(service.name, launch);
    member.service = &service;
    RETURN_IF_ERROR(StartMember(member));
  }
  for (const Runnable& service : AllServices()) {
    RETURN_IF_ERROR(WaitUntil(service.name, [&]() -> absl::StatusOr<bool> {
      absl::Status health = service.check_health(settings_);
      if (absl::IsNotFound(health) || absl::IsInvalidArgument(health)) return health;
      if (!IsHandshakeFailure(health)) return health.ok();
      return absl::FailedPreconditionError(
          "the services do not trust each other: tls_cert must be from tls_ca, and from "
          "tls_client_ca if that is set, and be for 127.0.0.1 or tls_server_name");
    }));
  }
  ASSIGN_OR_RETURN(settings_.token, WriteClientFile(data_dir_ / "client.toml", settings_));
  WaitForProbe();
  return absl::OkStatus();
}

// So that a watch that is started at once does not begin with NOT WATCHING. If the probe takes
// longer than this, that is what the watch should say.
void Stack::WaitForProbe() const {
  Database database(settings_.database, 1);
  Lease patient;
  patient.Renew(absl::Seconds(5));
  const auto has_passed = [&](sql::Transaction& transaction) {
    return probe::ReadPath(transaction, settings_.probe_timeout / 2).watching()
               ? absl::OkStatus()
               : absl::UnavailableError("");
  };
  while (!database.Read(has_passed).ok() && patient.held() &&
         !WaitForStopSignal(absl::Milliseconds(30))) {
  }
}

absl::Status Stack::PrepareFolder() {
  std::error_code error;
  for (const char* part : {"run", "log"}) {
    if (!error) std::filesystem::create_directories(data_dir_ / part, error);
  }
  if (!error) data_dir_ = std::filesystem::canonical(data_dir_);
  if (!error &&
      (lock_ = open((data_dir_ / "run/lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)) < 0)
    error.assign(errno, std::generic_category());
  if (error)
    return absl::PermissionDeniedError(
        fmt::format("cannot use {} for data: {}", data_dir_.string(), error.message()));
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0)
    return absl::FailedPreconditionError("another Beaconwatch is running in " + data_dir_.string());
  return absl::OkStatus();
}

absl::Status Stack::StartDatabase(const std::string& backup) {
  if (settings_.database.empty()) {
    ASSIGN_OR_RETURN(postgres_,
                     PrivatePostgres::Prepare(data_dir_ / "postgres", settings_.postgres_bin,
                                              LogFile("postgres")));
    settings_.database = postgres_->connection_string();
    RETURN_IF_ERROR(StartMember(members_.emplace_back("postgres", postgres_->launch())));
  }
  Database database(settings_.database, 1);
  if (!backup.empty()) RETURN_IF_ERROR(Restore(database, backup));
  return WaitUntil("PostgreSQL", [&]() -> absl::StatusOr<bool> {
    absl::Status status = Migrate(database).status();
    // Our own server takes a while to start or recover. An outside one should be there already.
    if (status.ok() || (postgres_ != nullptr && absl::IsUnavailable(status))) return status.ok();
    return status;
  });
}

absl::Status Stack::Restore(Database& database, const std::string& backup) {
  RETURN_IF_ERROR(WaitUntil("PostgreSQL", [&]() -> absl::StatusOr<bool> {
    absl::Status status = database.Read([&](sql::Transaction& transaction) {
      if (transaction.Run("SELECT to_regclass('schema_migrations')")[0][0].empty())
        return absl::OkStatus();
      return absl::FailedPreconditionError(data_dir_.string() +
                                           " has data already; restore into a new --data-dir");
    });
    if (status.ok() || absl::IsUnavailable(status)) return status.ok();
    return status;
  }));
  return postgres_->Restore(backup);
}

absl::Status Stack::StartMember(Member& member) {
  member.started = absl::Now();
  member.unanswered = 0;
  RETURN_IF_ERROR(member.child.Start());
  member.mourned = false;
  const pid_t pid = member.child.pid();
  if (pid == 0)
    return absl::OkStatus();  // It has died already, and 0 would name a whole group to kill.
  return WriteWhole(PidFile(member.name), fmt::format("{}\n", pid), 0644);
}

absl::Status Stack::WaitUntil(const std::string& what,
                              const std::function<absl::StatusOr<bool>()>& done) {
  const absl::Time deadline = absl::Now() + absl::Minutes(10);
  while (absl::Now() < deadline) {
    ASSIGN_OR_RETURN(const bool ready, done());
    for (Member& member : members_) {
      if (member.child.pid() != 0) continue;
      return absl::UnavailableError(fmt::format("{} did not start ({}):\n{}", member.name,
                                                member.child.failure(), member.child.LogTail()));
    }
    if (ready) return absl::OkStatus();
    if (WaitForStopSignal(absl::Milliseconds(30)))
      return absl::CancelledError("stopped while starting");
  }
  return absl::DeadlineExceededError(fmt::format("{} has not answered for ten minutes; see {}",
                                                 what, (data_dir_ / "log").string()));
}

// Counted in questions and not in time, which also passes while this machine sleeps.
void Stack::KillIfHung(Member& member) {
  if (member.service == nullptr || absl::Now() < member.next_question) return;
  const bool answered = !absl::IsDeadlineExceeded(member.service->check_health(settings_));
  member.unanswered = answered ? 0 : member.unanswered + 1;
  member.next_question = absl::Now() + absl::Seconds(answered ? 3 : 0);
  if (absl::Seconds(member.unanswered) < 2 * settings_.lead_timeout) return;
  fmt::print(stderr, "{} has not answered for {} s; killing it.\n", member.name, member.unanswered);
  member.child.Kill();
}

void Stack::Supervise() {
  for (Member& member : members_) {
    if (member.child.pid() != 0) {
      KillIfHung(member);
      continue;
    }
    if (!std::exchange(member.mourned, true)) {
      const std::string& how = member.child.failure();
      fmt::print(stderr, "{} has stopped ({}); starting it again. Its log is {}\n", member.name,
                 how.empty() ? "exit status 0" : how, LogFile(member.name));
    }
    // At most once a second, for one that dies as it starts.
    if (absl::Now() - member.started < absl::Seconds(1)) continue;
    if (const absl::Status status = StartMember(member); !status.ok())
      fmt::print(stderr, "{}\n", std::string(status.message()));
  }
}

std::string Stack::LogFile(const std::string& name) const {
  return data_dir_ / "log" / (name + ".log");
}

}  // namespace beaconwatch
