#include "services/common/database/connection.h"

#include <libpq-fe.h>
#include <poll.h>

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

// libpqxx does not give out its libpq connection, but each version has a way to be given one.
PGconn* ConnectByLibpq(const std::string& connection_string) {
  std::unique_ptr<PGconn, decltype(&PQfinish)> connection(PQconnectdb(connection_string.c_str()),
                                                          PQfinish);
  if (PQstatus(connection.get()) != CONNECTION_OK)
    throw pqxx::broken_connection(PQerrorMessage(connection.get()));
  return connection.release();
}

#if !BEACONWATCH_PQXX_7_10
class GivenConnection final : private pqxx::connectionpolicy, public pqxx::connection_base {
 public:
  explicit GivenConnection(PGconn* given)
      : connectionpolicy(""),
        connection_base(*static_cast<connectionpolicy*>(this)),
        given_(given) {
    init();
  }
  GivenConnection(const GivenConnection&) = delete;
  GivenConnection& operator=(const GivenConnection&) = delete;
  ~GivenConnection() override { close(); }

 private:
  handle do_startconnect(handle open) override {
    if (open != nullptr) return open;
    if (given_ == nullptr) throw pqxx::broken_connection();
    return std::exchange(given_, nullptr);
  }

  PGconn* given_;
};
#endif

}  // namespace

struct DatabaseConnection::Opened {
  explicit Opened(const std::string& connection_string)
      : libpq(ConnectByLibpq(connection_string)),
#if BEACONWATCH_PQXX_7_10
        owner(std::make_shared<PqxxConnection>(PqxxConnection::seize_raw_connection(libpq))) {
    PQsetNoticeProcessor(
        libpq, [](void*, const char*) {}, nullptr);
  }
#else
        owner(std::make_shared<GivenConnection>(libpq)) {
  }
#endif

  PGconn* libpq;
  std::shared_ptr<PqxxConnection> owner;
};

DatabaseConnection::DatabaseConnection(const std::string& connection_string,
                                       DatabaseWatchdog& watchdog)
    : DatabaseConnection(Opened(connection_string), watchdog) {}

DatabaseConnection::DatabaseConnection(Opened opened, DatabaseWatchdog& watchdog)
    : pqxx_(std::move(opened.owner)),
      libpq_(opened.libpq),
      backend_(pqxx_->backendpid()),
      watched_(watchdog, pqxx_->sock()) {
  watched_.SetName(Run(std::string(kSessionSettings) + "SELECT " + kSessionName +
                       " FROM pg_stat_get_activity(pg_backend_pid())")
                       .at(0)[0]);
}

// libpqxx 6 would try to replace a session that has ended, and free `libpq_`.
void DatabaseConnection::CheckStillOpen() {
  if (timed_out()) throw pqxx::broken_connection(watched_.cut_off());
  if (pqxx_->backendpid() != backend_) throw pqxx::broken_connection();
}

template <typename Exchange>
auto DatabaseConnection::Await(Exchange exchange) {
  CheckStillOpen();
  watched_.BeginStatement(longest_);
  const absl::Cleanup end = [&] { watched_.EndStatement(); };
  try {
    if (!statements_) statements_.emplace(*pqxx_);
    auto result = exchange();
    answered_.Renew(absl::Seconds(5));
    return result;
  } catch (const std::exception&) {
    // libpq would say that the server had closed the connection.
    if (timed_out()) throw pqxx::broken_connection(watched_.cut_off());
    throw;
  }
}

sql::Rows DatabaseConnection::Query(const std::string& statement,
                                    const std::vector<std::string>& parameters) {
  if (plan_once_) return QueryOften(statement, {parameters.begin(), parameters.end()});
  Flush();
  return RowsOf(Await([&] {
#if BEACONWATCH_PQXX_7_10
    return statements_->exec(statement, ParamsOf(parameters));
#else
    return statements_->exec_params(statement, pqxx::prepare::make_dynamic_params(parameters));
#endif
  }));
}

sql::Rows DatabaseConnection::Run(const std::string& statements) {
  Flush();
  return RowsOf(Await([&] { return statements_->exec(statements); }));
}

void DatabaseConnection::Queue(const std::string& statement, sql::Parameters parameters,
                               sql::TakeRows take) {
  if (lazy_commits_ && pipeline_.empty())
    pipeline_.Add("SELECT set_config('synchronous_commit', 'off', true)", {}, {});
  pipeline_.Add(statement, std::move(parameters), std::move(take));
}

void DatabaseConnection::Flush() {
  if (pipeline_.empty()) return;
  for (const auto& hand_over : Await([&] { return pipeline_.Exchange(libpq_); })) hand_over();
}

bool DatabaseConnection::in_transaction() const {
  return pqxx_->backendpid() == backend_ && PQtransactionStatus(libpq_) != PQTRANS_IDLE;
}

// An idle session is sent nothing but the news of its end.
bool DatabaseConnection::IsSurelyOpen() const {
  pollfd socket = {.fd = pqxx_->sock(), .events = POLLIN};
  return answered_.held() && poll(&socket, 1, 0) == 0;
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
  const bool woken = pqxx_->await_notification(wait.tv_sec, wait.tv_usec) > 0;
  if (!pqxx_->is_open()) throw pqxx::broken_connection();
  return woken;
}

}  // namespace beaconwatch
