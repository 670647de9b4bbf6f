// Sends several statements to PostgreSQL in one round trip, in libpq's pipeline mode, which libpqxx
// does not offer for statements with parameters.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "services/common/database/sql.h"

struct pg_conn;

namespace beaconwatch {

// Each statement is prepared when it is first sent. Not thread-safe.
class StatementPipeline {
 public:
  void Add(const std::string& statement, sql::Parameters parameters, sql::TakeRows take);
  bool empty() const { return waiting_.empty(); }
  void Clear() { waiting_.clear(); }

  // Sends those that have been added, and waits for them all. Unless a transaction is open, they
  // commit together. A failure throws libpqxx's exceptions, and leaves the connection unusable.
  // Returns the calls that hand each its rows.
  std::vector<std::function<void()>> Exchange(pg_conn* connection);

 private:
  struct Prepared {
    std::string name;
    bool sent = false;
  };
  struct Waiting {
    std::pair<const std::string, Prepared>* statement;
    sql::Parameters parameters;
    sql::TakeRows take;
    bool prepares = false;
  };

  static void Send(pg_conn* connection, Waiting& waiting);

  std::unordered_map<std::string, Prepared> prepared_;  // By statement.
  std::vector<Waiting> waiting_;
};

}  // namespace beaconwatch
