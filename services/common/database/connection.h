// One session with one PostgreSQL server.
#pragma once

#include <optional>
#include <pqxx/pqxx>
#include <string>
#include <unordered_map>

#include "services/common/database/sql.h"
#include "services/common/database/statement_watchdog.h"

// libpqxx 7.10 replaced the calls that take parameters, and deprecated those of Debian 12's 6.4.
#define BEACONWATCH_PQXX_7_10 (PQXX_VERSION_MAJOR * 100 + PQXX_VERSION_MINOR >= 710)

namespace beaconwatch {

// Every statement has a deadline. Failures throw libpqxx's exceptions, after which the connection
// should be dropped. The caller says BEGIN and COMMIT itself, which spares a round trip. Not
// thread-safe.
class DatabaseConnection final : public sql::Transaction {
 public:
  // The name of a row of pg_stat_activity, in SQL. A process id alone could be another server's.
  static constexpr const char* kSessionName = "pid || ' ' || backend_start";

  DatabaseConnection(const std::string& connection_string, DatabaseWatchdog& watchdog);

  sql::Rows Query(const std::string& statement,
                  const std::vector<std::string>& parameters) override;
  sql::Rows QueryOften(const std::string& statement,
                       const std::vector<std::string>& parameters) override;
  sql::Rows Run(const std::string& statements) override;

  // From now on every statement is prepared, and planned to go by an index.
  void PlanOnce();
  // How long the server may work on each statement from now on.
  void AllowStatements(absl::Duration longest) { longest_ = longest; }
  // Returns whether one came.
  bool AwaitNotification(absl::Duration longest);
  bool timed_out() const { return !watched_.cut_off().empty(); }

  uint64_t generation = 0;  // See DatabaseServers.

 private:
  template <typename Statement>
  sql::Rows Execute(Statement statement);
  void CheckStillOpen();

  pqxx::connection pqxx_;
#if !BEACONWATCH_PQXX_7_10
  pqxx::quiet_errorhandler quiet_{pqxx_};  // Later versions print no notices unless asked to.
#endif
  const int backend_;
  DatabaseWatchdog::Session watched_;
  std::optional<pqxx::nontransaction> statements_;
  std::unordered_map<std::string, std::string> prepared_;  // Names, by statement.
  bool plan_once_ = false;
  absl::Duration longest_ = absl::Seconds(30);
};

}  // namespace beaconwatch
