#include "services/runtime/database.h"

#include <libpq-fe.h>

#include <atomic>
#include <map>
#include <pqxx/pqxx>
#include <unordered_map>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "registry/base/text.h"

namespace beaconwatch {
namespace {

// Whatever the server's defaults: values in the forms that sql.h reads, no compiling of short
// queries, and commits that wait at least for the local disk.
constexpr const char* kSessionSettings = R"(
    SET client_encoding = 'UTF8'; SET client_min_messages = error; SET TimeZone = 'UTC';
    SET DateStyle = 'ISO'; SET bytea_output = 'hex'; SET extra_float_digits = 1; SET jit = off;
    SET default_transaction_isolation = 'read committed'; SET idle_in_transaction_session_timeout = '10s';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off')";

constexpr const char* kPlanOnceSettings = R"(
    SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET enable_bitmapscan = off)";

std::atomic<uint64_t> failed_transactions = 0;

// Adds what is not said already. Left to itself, libpq takes a standby as gladly as the primary,
// and waits for many minutes on a host that has vanished.
std::string WithDefaults(const std::string& connection_string) {
  std::map<std::string, std::string> options = {{"target_session_attrs", "read-write"},
                                                {"keepalives_idle", "5"},
                                                {"keepalives_interval", "2"},
                                                {"tcp_user_timeout", "10000"}};
  const std::shared_ptr<PQconninfoOption> given(PQconninfoParse(connection_string.c_str(), nullptr),
                                                PQconninfoFree);
  // libpq's own complaint would quote the string, password and all.
  if (given == nullptr)
    throw std::invalid_argument(
        "the database setting is not a PostgreSQL connection string or URI");
  for (const PQconninfoOption* option = given.get(); option->keyword != nullptr; ++option) {
    if (option->val != nullptr) options[option->keyword] = option->val;
  }
  std::string whole;
  for (const auto& [keyword, value] : options)
    whole += keyword + "='" + absl::StrReplaceAll(value, {{"\\", "\\\\"}, {"'", "\\'"}}) + "' ";
  return whole;
}

// The first line alone: those after it can quote the values in a row.
std::string CauseOf(const std::exception& error) {
  const std::string_view what = error.what();
  return Printable(what.substr(0, what.find('\n')), 500);
}

// A lost connection, a server shutting down or short of resources, a deadlock, or a standby.
bool IsPassing(const std::string& state) {
  return state.empty() || state.starts_with("08") || state.starts_with("40") ||
         state.starts_with("53") || state.starts_with("55") || state.starts_with("57") ||
         state.starts_with("58") || state == "25006";
}

}  // namespace

// It says BEGIN and COMMIT itself, to spare a round trip. libpqxx 6 would quietly replace a session
// that has ended, without our settings, locks or transaction, so each statement checks first.
struct Database::Connection final : sql::Transaction {
  Connection(const std::string& connection_string, Planning planning)
      : planning_(planning), pqxx_(WithDefaults(connection_string)), session_(pqxx_.backendpid()) {
    Session().exec(kSessionSettings);
    if (planning == kPlanOnce) Session().exec(kPlanOnceSettings);
  }

  sql::Rows Query(const std::string& statement,
                  const std::vector<std::string>& parameters) override {
    if (planning_ == kPlanOnce) return QueryOften(statement, parameters);
    return RowsOf(Session().exec_params(statement, pqxx::prepare::make_dynamic_params(parameters)));
  }
  sql::Rows QueryOften(const std::string& statement,
                       const std::vector<std::string>& parameters) override {
    const auto [named, is_new] =
        prepared_.try_emplace(statement, "s" + std::to_string(prepared_.size()));
    if (is_new) Session().conn().prepare(named->second, statement);
    return RowsOf(
        Session().exec_prepared(named->second, pqxx::prepare::make_dynamic_params(parameters)));
  }
  sql::Rows Run(const std::string& statements) override {
    return RowsOf(Session().exec(statements));
  }

 private:
  pqxx::nontransaction& Session() {
    if (pqxx_.backendpid() != session_) throw pqxx::broken_connection();
    return statements_;
  }

  static sql::Rows RowsOf(const pqxx::result& result) {
    sql::Rows rows;
    rows.reserve(result.size());
    for (const auto& from : result) {
      sql::Row& row = rows.emplace_back();
      row.reserve(from.size());
      for (const auto& field : from) row.emplace_back(field.c_str(), field.size());
    }
    return rows;
  }

  const Planning planning_;
  pqxx::connection pqxx_;
  pqxx::quiet_errorhandler quiet_{pqxx_};
  const int session_;
  pqxx::nontransaction statements_{pqxx_};
  std::unordered_map<std::string, std::string> prepared_;  // Names, by statement.
};

Database::Database(std::string connection_string, int pool_size, Planning planning)
    : connection_string_(std::move(connection_string)), planning_(planning), idle_(pool_size) {}

Database::~Database() = default;

uint64_t Database::Failures() { return failed_transactions; }

absl::Status Database::Transact(const Work& work) { return Begin("BEGIN", work); }

absl::Status Database::Read(const Work& work) {
  return Begin("BEGIN; SET LOCAL synchronous_commit = off", work);
}

absl::Status Database::Begin(const char* opening, const Work& work) {
  std::unique_lock lock(mutex_);
  if (!returned_.wait_for(lock, std::chrono::seconds(30), [&] { return !idle_.empty(); })) {
    return absl::UnavailableError(
        "the database is not answering: every connection has been busy for 30 s");
  }
  std::unique_ptr<Connection> connection = std::move(idle_.back());
  idle_.pop_back();
  lock.unlock();
  const absl::Cleanup give_back = [&] {
    lock.lock();
    idle_.push_back(std::move(connection));
    returned_.notify_one();
  };
  const bool was_connected = connection != nullptr;
  bool began = false;
  absl::Status status = Attempt(connection, opening, work, began);
  // A connection can die unnoticed while idle.
  if (was_connected && !began) status = Attempt(connection, opening, work, began);
  return status;
}

absl::Status Database::Attempt(std::unique_ptr<Connection>& connection, const char* opening,
                               const Work& work, bool& began) {
  absl::Status status;
  try {
    if (connection == nullptr)
      connection = std::make_unique<Connection>(connection_string_, planning_);
    connection->Run(opening);
    began = true;
    status = work(*connection);
    connection->Run(status.ok() ? "COMMIT" : "ROLLBACK");
    return status;
  } catch (const pqxx::sql_error& error) {
    status = absl::Status(
        IsPassing(error.sqlstate()) ? absl::StatusCode::kUnavailable : absl::StatusCode::kInternal,
        "database error: " + CauseOf(error));
  } catch (const pqxx::failure& error) {
    status = absl::UnavailableError("the database is out of reach: " + CauseOf(error));
  } catch (const std::exception& error) {
    status = absl::InternalError(CauseOf(error));
  }
  connection.reset();
  ++failed_transactions;
  return status;
}

struct Listener::Subscription {
  struct Receiver final : pqxx::notification_receiver {
    Receiver(pqxx::connection& on, const std::string& name)
        : pqxx::notification_receiver(on, name) {}
    void operator()(const std::string& /*payload*/, int /*sender*/) override {}
  };
  Subscription(const std::string& connection_string, const std::string& channel)
      : connection(WithDefaults(connection_string)), receiver(connection, channel) {}
  pqxx::connection connection;
  Receiver receiver;
  pqxx::quiet_errorhandler quiet{connection};
};

Listener::Listener(std::string connection_string, std::string channel)
    : connection_string_(std::move(connection_string)), channel_(std::move(channel)) {}

Listener::~Listener() = default;

bool Listener::Wait(absl::Duration longest) {
  try {
    if (subscription_ == nullptr) {
      subscription_ = std::make_unique<Subscription>(connection_string_, channel_);
      return true;
    }
    const timeval wait = absl::ToTimeval(std::max(longest, absl::ZeroDuration()));
    const bool woken = subscription_->connection.await_notification(wait.tv_sec, wait.tv_usec) > 0;
    if (!subscription_->connection.is_open()) throw pqxx::broken_connection();
    return woken;
  } catch (const std::exception&) {
    // The caller's own queries report an outage.
    subscription_.reset();
    absl::SleepFor(longest);
    return false;
  }
}

}  // namespace beaconwatch
