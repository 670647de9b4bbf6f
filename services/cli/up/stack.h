// The supervisor behind `up`: runs every service on one machine, with a private PostgreSQL unless
// another is named.
#pragma once

#include <filesystem>
#include <list>
#include <memory>
#include <string>
#include <vector>

#include "services/cli/up/child_process.h"
#include "services/cli/up/private_postgres.h"
#include "services/cli/up/services.h"
#include "services/common/database/database.h"

namespace beaconwatch {

// Where `up` keeps its data unless told otherwise, and so where clients look for it.
std::filesystem::path DefaultDataDir();

// Fails, naming the port, unless every one that the settings give is free.
absl::Status CheckPortsFree(const Settings& settings);

// For the main thread, after HoldStopSignals. Destroying it stops everything.
class Stack {
 public:
  Stack(std::filesystem::path data_dir, Settings settings);
  Stack(const Stack&) = delete;
  Stack& operator=(const Stack&) = delete;
  ~Stack();

  // Returns when every service is serving. CANCELLED if a stop signal comes first. `backup`, if
  // given, fills the private database, which must be new.
  absl::Status Start(const std::string& backup = "");
  // Once started, with an administrator's token.
  const Settings& settings() const { return settings_; }
  // Starts again whatever has died or hangs, and says so on standard error. Call it often.
  void Supervise();

 private:
  struct Member {
    Member(std::string member_name, Launch launch)
        : name(std::move(member_name)), child(std::move(launch)) {}
    std::string name;
    ChildProcess child;
    const Runnable* service = nullptr;  // Unless it is PostgreSQL.
    absl::Time started;
    absl::Time next_question;
    int unanswered = 0;
    bool mourned = false;
  };

  absl::Status PrepareFolder();
  absl::Status StartDatabase(const std::string& backup);
  absl::Status Restore(Database& database, const std::string& backup);
  void WaitForProbe() const;
  void KillIfHung(Member& member);
  absl::Status StartMember(Member& member);
  absl::Status WaitUntil(const std::string& what,
                         const std::function<absl::StatusOr<bool>()>& done);
  std::string LogFile(const std::string& name) const;
  std::filesystem::path PidFile(const std::string& name) const {
    return data_dir_ / "run" / (name + ".pid");
  }

  std::filesystem::path data_dir_;
  Settings settings_;
  int lock_ = -1;
  std::unique_ptr<PrivatePostgres> postgres_;
  std::list<Member> members_;
};

}  // namespace beaconwatch
