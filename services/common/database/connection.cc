#include "services/common/database/connection.h"

#include "absl/cleanup/cleanup.h"

namespace beaconwatch {
namespace {

// Whatever the server's defaults: values in the forms that sql.h reads, no compiling of short
// queries, and commits that wait at least for the local disk.
constexpr const char* kSessionSettings = R"(
    SET client_encoding = 'UTF8'; SET client_min_messages = error; SET TimeZone = 'UTC';
    SET DateStyle = 'ISO'; SET bytea_output = 'hex'; SET extra_float_digits = 1; SET jit = off;
    SET default_transaction_isolation = 'read committed'; SET idle_in_transaction_session_timeout = '10s';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';)";

sql::Rows RowsOf(const pqxx::result& result) {
  sql::Rows rows;
  rows.reserve(result.size());
  for (const auto& from : result) {
    sql::Row& row = rows.emplace_back();
    row.reserve(from.size());
    for (const auto& field : from) row.emplace_back(field.c_str(), field.size());
  }
  return rows;
}

#if BEACONWATCH_PQXX_7_10
pqxx::params ParamsOf(const std::vector<std::string>& parameters) {
  pqxx::params params;
  params.reserve(parameters.size());
  for (const std::string& parameter : parameters) params.append(pqxx::zview(parameter));
  return params;
}
#endif

}  // namespace

DatabaseConnection::DatabaseConnection(const std::string& connection_string,
                                       DatabaseWatchdog& watchdog)
    : pqxx_(connection_string), backend_(pqxx_.backendpid()), watched_(watchdog, pqxx_.sock()) {
  watched_.SetName(Run(std::string(kSessionSettings) + "SELECT " + kSessionName +
                       " FROM pg_stat_get_activity(pg_backend_pid())")
                       .at(0)[0]);
}

// libpqxx 6 would quietly replace a session that has ended, without our settings, locks or
// transaction.
void DatabaseConnection::CheckStillOpen() {
  if (timed_out()) throw pqxx::broken_connection(watched_.cut_off());
  if (pqxx_.backendpid() != backend_) throw pqxx::broken_connection();
}

template <typename Statement>
sql::Rows DatabaseConnection::Execute(Statement statement) {
  CheckStillOpen();
  watched_.BeginStatement(longest_);
  const absl::Cleanup end = [&] { watched_.EndStatement(); };
  try {
    if (!statements_) statements_.emplace(pqxx_);
    return RowsOf(statement(*statements_));
  } catch (const std::exception&) {
    // libpq would say that the server had closed the connection.
    if (timed_out()) throw pqxx::broken_connection(watched_.cut_off());
    throw;
  }
}

sql::Rows DatabaseConnection::Query(const std::string& statement,
                                    const std::vector<std::string>& parameters) {
  if (plan_once_) return QueryOften(statement, parameters);
  return Execute([&](pqxx::nontransaction& session) {
#if BEACONWATCH_PQXX_7_10
    return session.exec(statement, ParamsOf(parameters));
#else
    return session.exec_params(statement, pqxx::prepare::make_dynamic_params(parameters));
#endif
  });
}

sql::Rows DatabaseConnection::QueryOften(const std::string& statement,
                                         const std::vector<std::string>& parameters) {
  return Execute([&](pqxx::nontransaction& session) {
    const auto [named, is_new] =
        prepared_.try_emplace(statement, "s" + std::to_string(prepared_.size()));
    if (is_new) pqxx_.prepare(named->second, statement);
#if BEACONWATCH_PQXX_7_10
    return session.exec(pqxx::prepped(named->second), ParamsOf(parameters));
#else
    return session.exec_prepared(named->second, pqxx::prepare::make_dynamic_params(parameters));
#endif
  });
}

sql::Rows DatabaseConnection::Run(const std::string& statements) {
  return Execute([&](pqxx::nontransaction& session) { return session.exec(statements); });
}

void DatabaseConnection::PlanOnce() {
  Run("SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off;"
      "SET enable_bitmapscan = off");
  plan_once_ = true;
}

bool DatabaseConnection::AwaitNotification(absl::Duration longest) {
  CheckStillOpen();
  statements_.reset();  // libpqxx holds notifications back while it exists.
  const timeval wait = absl::ToTimeval(std::max(longest, absl::ZeroDuration()));
  const bool woken = pqxx_.await_notification(wait.tv_sec, wait.tv_usec) > 0;
  if (!pqxx_.is_open()) throw pqxx::broken_connection();
  return woken;
}

}  // namespace beaconwatch
