// One session with one PostgreSQL server.
#pragma once

#include <memory>
#include <optional>
#include <pqxx/pqxx>
#include <string>

#include "services/common/database/pipeline.h"
#include "services/common/database/sql.h"
#include "services/common/database/statement_watchdog.h"
#include "services/common/process/lease.h"

// libpqxx 7.10 replaced the calls that take parameters, and deprecated those of Debian 12's 6.4.
#define BEACONWATCH_PQXX_7_10 (PQXX_VERSION_MAJOR * 100 + PQXX_VERSION_MINOR >= 710)

namespace beaconwatch {

#if BEACONWATCH_PQXX_7_10
using PqxxConnection = pqxx::connection;
#else
using PqxxConnection = pqxx::connection_base;
#endif

// Every statement has a deadline. Failures throw libpqxx's exceptions, after which the connection
// should be dropped. The caller queues BEGIN and COMMIT itself, which spares round trips. Not
// thread-safe.
class DatabaseConnection final : public sql::Transaction {
 public:
  // The name of a row of pg_stat_activity, in SQL. A process id alone could be another server's.
  static constexpr const char* kSessionName = "pid || ' ' || backend_start";

  DatabaseConnection(const std::string& connection_string, DatabaseWatchdog& watchdog);

  sql::Rows Query(const std::string& statement,
                  const std::vector<std::string>& parameters) override;
  sql::Rows Run(const std::string& statements) override;
  void Queue(const std::string& statement, sql::Parameters parameters,
             sql::TakeRows take = {}) override;
  void Flush() override;

  // Drops the statements that are queued.
  void Discard() { pipeline_.Clear(); }
  bool in_transaction() const;
  // Outside a transaction, whether what each round trip writes may commit without waiting for the
  // disk.
  void AllowLazyCommits(bool allow) { lazy_commits_ = allow; }
  // Whether it has answered within the last seconds and has not been closed since, so that it need
  // not be tried before work is begun on it.
  bool IsSurelyOpen() const;

  // From now on every statement is prepared, and planned to go by an index.
  void PlanOnce();
  // How long the server may work on each statement from now on.
  void AllowStatements(absl::Duration longest) { longest_ = longest; }
  // Returns whether one came.
  bool AwaitNotification(absl::Duration longest);
  bool timed_out() const { return !watched_.cut_off().empty(); }

  uint64_t generation = 0;  // See DatabaseServers.

 private:
  struct Opened;
  DatabaseConnection(Opened opened, DatabaseWatchdog& watchdog);

  template <typename Exchange>
  auto Await(Exchange exchange);
  void CheckStillOpen();

  const std::shared_ptr<PqxxConnection> pqxx_;
  pg_conn* const libpq_;  // The same connection.
#if !BEACONWATCH_PQXX_7_10
  pqxx::quiet_errorhandler quiet_{*pqxx_};  // Later versions print no notices unless asked to.
#endif
  const int backend_;
  DatabaseWatchdog::Session watched_;
  std::optional<pqxx::nontransaction> statements_;
  StatementPipeline pipeline_;
  Lease answered_;
  bool lazy_commits_ = false;
  bool plan_once_ = false;
  absl::Duration longest_ = absl::Seconds(30);
};

}  // namespace beaconwatch
