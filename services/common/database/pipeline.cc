#include "services/common/database/pipeline.h"

#include <libpq-fe.h>

#include <memory>
#include <pqxx/except>
#include <utility>

namespace beaconwatch {
namespace {

using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

void RequireSent(PGconn* connection, int returned) {
  if (returned != 1) throw pqxx::broken_connection(PQerrorMessage(connection));
}

Result NextResult(PGconn* connection) {
  Result result(PQgetResult(connection), PQclear);
  const ExecStatusType status = PQresultStatus(result.get());
  if (status == PGRES_PIPELINE_SYNC) return result;
  if (status != PGRES_TUPLES_OK && status != PGRES_COMMAND_OK) {
    const char* state = PQresultErrorField(result.get(), PG_DIAG_SQLSTATE);
    if (state == nullptr) throw pqxx::broken_connection(PQerrorMessage(connection));
    throw pqxx::sql_error(PQresultErrorMessage(result.get()), "", state);
  }
  PQclear(PQgetResult(connection));  // The null that ends each statement's results.
  return result;
}

sql::Rows RowsIn(const PGresult* result) {
  sql::Rows rows(PQntuples(result));
  const int columns = PQnfields(result);
  for (int row = 0; row < std::ssize(rows); ++row) {
    rows[row].reserve(columns);
    for (int column = 0; column < columns; ++column)
      rows[row].emplace_back(PQgetvalue(result, row, column), PQgetlength(result, row, column));
  }
  return rows;
}

}  // namespace

void StatementPipeline::Add(const std::string& statement, sql::Parameters parameters,
                            sql::TakeRows take) {
  const auto [known, is_new] = prepared_.try_emplace(statement);
  if (is_new) known->second.name = "s" + std::to_string(prepared_.size());
  waiting_.push_back({&*known, std::move(parameters), std::move(take)});
}

void StatementPipeline::Send(PGconn* connection, Waiting& waiting) {
  auto& [statement, prepared] = *waiting.statement;
  waiting.prepares = !std::exchange(prepared.sent, true);
  if (waiting.prepares) {
    RequireSent(connection,
                PQsendPrepare(connection, prepared.name.c_str(), statement.c_str(), 0, nullptr));
  }
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<int> formats;
  for (const sql::Parameter& parameter : waiting.parameters) {
    values.push_back(parameter.value.c_str());
    lengths.push_back(static_cast<int>(parameter.value.size()));
    formats.push_back(parameter.binary ? 1 : 0);
  }
  RequireSent(connection, PQsendQueryPrepared(connection, prepared.name.c_str(),
                                              static_cast<int>(values.size()), values.data(),
                                              lengths.data(), formats.data(), 0));
}

std::vector<std::function<void()>> StatementPipeline::Exchange(PGconn* connection) {
  std::vector<Waiting> sent = std::exchange(waiting_, {});
  RequireSent(connection, PQenterPipelineMode(connection));
  for (Waiting& waiting : sent) Send(connection, waiting);
  RequireSent(connection, PQpipelineSync(connection));
  std::vector<std::function<void()>> handovers;
  for (Waiting& waiting : sent) {
    if (waiting.prepares) NextResult(connection);
    const Result result = NextResult(connection);
    if (!waiting.take) continue;
    handovers.emplace_back([take = std::move(waiting.take), rows = RowsIn(result.get())]() mutable {
      take(std::move(rows));
    });
  }
  // A commit at the end can still fail, and then that comes before the end of the pipeline.
  NextResult(connection);
  RequireSent(connection, PQexitPipelineMode(connection));
  return handovers;
}

}  // namespace beaconwatch
