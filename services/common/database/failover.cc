#include "services/common/database/failover.h"

#include <libpq-fe.h>

#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "services/common/process/periodic_task.h"

namespace beaconwatch {
namespace {

constexpr absl::Duration kBetweenSurveys = absl::Seconds(5);

using ConnectionOptions = std::map<std::string, std::string>;

std::string ConnectionStringOf(const ConnectionOptions& options) {
  std::string whole;
  for (const auto& [keyword, value] : options)
    whole += keyword + "='" + absl::StrReplaceAll(value, {{"\\", "\\\\"}, {"'", "\\'"}}) + "' ";
  return whole;
}

// A connection string for each host, or none if the string is malformed.
std::vector<std::string> HostsIn(const std::string& connection_string) {
  // Left to itself, libpq takes a standby as gladly as the primary, and waits for many minutes on a
  // host that has vanished.
  ConnectionOptions options = {{"target_session_attrs", "read-write"},
                               {"connect_timeout", "3"},
                               {"keepalives_idle", "5"},
                               {"keepalives_interval", "2"},
                               {"tcp_user_timeout", "10000"}};
  const std::shared_ptr<PQconninfoOption> given(PQconninfoParse(connection_string.c_str(), nullptr),
                                                PQconninfoFree);
  if (given == nullptr) return {};
  for (const PQconninfoOption* option = given.get(); option->keyword != nullptr; ++option) {
    if (option->val != nullptr) options[option->keyword] = option->val;
  }
  std::map<std::string, std::vector<std::string>> lists;
  for (const char* keyword : {"host", "hostaddr", "port"}) {
    if (options.contains(keyword)) lists[keyword] = absl::StrSplit(options[keyword], ',');
  }
  size_t count = 1;
  for (const auto& [keyword, list] : lists) {
    if (keyword != "port") count = std::max(count, list.size());
  }
  if (lists.contains("port") && lists["port"].size() == 1) lists.erase("port");  // One for all.
  for (const auto& [keyword, list] : lists) {
    if (list.size() != count) return {ConnectionStringOf(options)};  // libpq says what is wrong.
  }
  std::vector<std::string> hosts;
  for (size_t index = 0; index < count; ++index) {
    for (const auto& [keyword, list] : lists) options[keyword] = list[index];
    hosts.push_back(ConnectionStringOf(options));
  }
  return hosts;
}

// The cluster's system identifier, and the timeline in eight hex digits. Both are empty for a
// server that will not say, as some managed ones do not.
sql::Row TimelineOf(DatabaseConnection& connection) {
  try {
    return connection.Run(R"(
        SELECT system_identifier, left(pg_walfile_name(pg_current_wal_lsn()), 8)
        FROM pg_control_system())")[0];
  } catch (const pqxx::sql_error&) {
    return {"", ""};
  }
}

}  // namespace

std::shared_ptr<DatabaseServers> DatabaseServers::Shared(const std::string& connection_string,
                                                         absl::Duration timeout) {
  static std::mutex mutex;
  static std::map<std::string, std::weak_ptr<DatabaseServers>> by_string;
  const std::lock_guard lock(mutex);
  std::shared_ptr<DatabaseServers> servers = by_string[connection_string].lock();
  if (servers == nullptr) {
    servers = std::make_shared<DatabaseServers>(connection_string, timeout);
    by_string[connection_string] = servers;
  }
  return servers;
}

DatabaseServers::DatabaseServers(const std::string& connection_string, absl::Duration timeout)
    : hosts_(HostsIn(connection_string)), watchdog_(timeout, [this] { return SessionsAtWork(); }) {
  if (hosts_.size() < 2) return;
  surveyor_ = RepeatAfter(kBetweenSurveys, [this] {
    try {
      FindPrimary(/*try_every_host=*/true);
    } catch (const std::exception&) {
      // Those who need a connection report the outage.
    }
  });
}

std::unique_ptr<DatabaseConnection> DatabaseServers::Connect() {
  // libpq's own complaint would quote the string, password and all.
  if (hosts_.empty()) {
    throw std::invalid_argument(
        "the database setting is not a PostgreSQL connection string or URI");
  }
  if (hosts_.size() > 1) return FindPrimary(/*try_every_host=*/false);
  auto connection = std::make_unique<DatabaseConnection>(hosts_.front(), watchdog_);
  connection->generation = generation();
  return connection;
}

std::unique_ptr<DatabaseConnection> DatabaseServers::FindPrimary(bool try_every_host) {
  std::unique_lock lock(mutex_);
  const std::optional<size_t> last = primary_;
  lock.unlock();
  std::unique_ptr<DatabaseConnection> best;
  std::string failure;
  for (size_t turn = 0; turn < hosts_.size(); ++turn) {
    const size_t host = (last.value_or(0) + turn) % hosts_.size();
    try {
      auto connection = std::make_unique<DatabaseConnection>(hosts_[host], watchdog_);
      const sql::Row timeline = TimelineOf(*connection);
      const std::lock_guard choosing(mutex_);
      std::string& latest = latest_timelines_[timeline[0]];
      if (timeline[1] < latest)
        throw pqxx::broken_connection("the server that answers was the primary before a failover");
      const bool promoted = !latest.empty() && timeline[1] > latest;
      latest = timeline[1];
      if (best != nullptr && !promoted) continue;
      if (promoted || primary_.value_or(host) != host) ++moves_;
      primary_ = host;
      best = std::move(connection);
      best->generation = generation();
      if (last && !try_every_host) break;
    } catch (const pqxx::failure& error) {
      if (failure.empty()) failure = error.what();
    }
  }
  if (best == nullptr) throw pqxx::broken_connection(failure);
  return best;
}

std::set<std::string> DatabaseServers::SessionsAtWork() {
  std::set<std::string> names;
  try {
    for (const sql::Row& row :
         Connect()->Run(std::string("SELECT ") + DatabaseConnection::kSessionName +
                        " FROM pg_stat_activity WHERE backend_start IS NOT NULL"
                        " AND wait_event_type IS DISTINCT FROM 'Client'")) {
      names.insert(row[0]);
    }
  } catch (const std::exception&) {
    // That is no sign of life.
  }
  return names;
}

}  // namespace beaconwatch
