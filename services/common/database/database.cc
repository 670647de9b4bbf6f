#include "services/common/database/database.h"

#include <atomic>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "registry/text.h"
#include "services/common/database/failover.h"

namespace beaconwatch {
namespace {

std::atomic<uint64_t> failed_transactions = 0;
absl::Duration database_timeout = absl::Seconds(5);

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

Database::Database(const std::string& connection_string, int pool_size, Planning planning)
    : servers_(DatabaseServers::Shared(connection_string, database_timeout)),
      planning_(planning),
      idle_(pool_size) {}

Database::~Database() = default;

void Database::SetTimeout(absl::Duration timeout) { database_timeout = timeout; }

uint64_t Database::Failures() { return failed_transactions; }

absl::Status Database::Transact(const Work& work, absl::Duration longest_statement) {
  return Begin({Task::kDurable, work, longest_statement});
}

absl::Status Database::Read(const Work& work) {
  return Begin({Task::kLazy, work, kLongestStatement});
}

absl::Status Database::ReadWithoutTransaction(const Work& work) {
  return Begin({Task::kNoTransaction, work, kLongestStatement});
}

absl::Status Database::Begin(const Task& task) {
  std::unique_lock lock(mutex_);
  if (!returned_.wait_for(lock, std::chrono::seconds(30), [&] { return !idle_.empty(); })) {
    return absl::UnavailableError(
        "the database is not answering: every connection has been busy for 30 s");
  }
  std::unique_ptr<DatabaseConnection> connection = std::move(idle_.back());
  idle_.pop_back();
  lock.unlock();
  const absl::Cleanup give_back = [&] {
    lock.lock();
    idle_.push_back(std::move(connection));
    returned_.notify_one();
  };
  if (connection != nullptr && servers_->IsSuspect(*connection)) connection.reset();
  bool was_closed = false;
  absl::Status status = Attempt(connection, task, was_closed);
  if (was_closed) status = Attempt(connection, task, was_closed);
  return status;
}

absl::Status Database::Attempt(std::unique_ptr<DatabaseConnection>& connection, const Task& task,
                               bool& was_closed) {
  absl::Status status;
  bool was_idle = connection != nullptr;
  try {
    if (connection == nullptr) {
      connection = servers_->Connect();
      if (planning_ == kPlanOnce) connection->PlanOnce();
    }
    connection->AllowStatements(task.longest_statement);
    const bool transacts = task.kind != Task::kNoTransaction;
    if (!transacts && !connection->IsSurelyOpen()) connection->Run("SELECT");
    connection->AllowLazyCommits(!transacts);
    if (transacts) connection->Queue("BEGIN", {});
    if (task.kind == Task::kLazy) connection->Queue("SET LOCAL synchronous_commit = off", {});
    if (transacts && !connection->IsSurelyOpen()) connection->Flush();
    was_idle = false;
    status = task.work(*connection);
    if (!status.ok()) connection->Discard();
    if (status.ok() ? transacts : connection->in_transaction())
      connection->Queue(status.ok() ? "COMMIT" : "ROLLBACK", {});
    connection->Flush();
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
  was_closed = was_idle && !connection->timed_out();
  connection.reset();
  ++failed_transactions;
  return status;
}

Listener::Listener(const std::string& connection_string, std::string channel)
    : servers_(DatabaseServers::Shared(connection_string, database_timeout)),
      channel_(std::move(channel)) {}

Listener::~Listener() = default;

bool Listener::Wait(absl::Duration longest) {
  try {
    if (connection_ == nullptr || servers_->IsSuspect(*connection_)) {
      connection_ = servers_->Connect();
      answering_.End();
    }
    if (answering_.held()) return connection_->AwaitNotification(longest);
    // Saying it again changes nothing, and shows up a connection that has gone silent.
    connection_->Run("LISTEN \"" + channel_ + '"');
    answering_.Renew(absl::Seconds(10));
    return true;
  } catch (const std::exception&) {
    // The caller's own queries report an outage.
    connection_.reset();
    absl::SleepFor(longest);
    return false;
  }
}

}  // namespace beaconwatch
