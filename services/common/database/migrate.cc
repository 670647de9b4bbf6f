#include "services/common/database/migrate.h"

#include <fmt/core.h>

#include "decoder/status_macros.h"
#include "migrations/migrations.h"

namespace beaconwatch {

absl::StatusOr<int> Migrate(Database& database) {
  const std::span<const Migration> known = Migrations();
  int applied_now = 0;
  const auto migrate = [&](sql::Transaction& transaction) {
    if (transaction.Run("SHOW server_encoding")[0][0] != "UTF8") {
      return absl::FailedPreconditionError("the database's encoding must be UTF8");
    }
    const sql::Rows applied = transaction.Run(R"(
        SELECT pg_advisory_xact_lock(406, 1);
        CREATE TABLE IF NOT EXISTS schema_migrations (
          version integer PRIMARY KEY,
          name text NOT NULL,
          sha256 text NOT NULL,
          applied_at timestamptz NOT NULL DEFAULT now());
        SELECT version, sha256 FROM schema_migrations ORDER BY version)");
    if (!applied.empty() && sql::Integer(applied.back()[0]) > std::ssize(known)) {
      return absl::FailedPreconditionError(fmt::format(
          "the database's schema is version {}, newer than this program's {}; upgrade Beaconwatch",
          applied.back()[0], known.size()));
    }
    for (size_t index = 0; index < known.size(); ++index) {
      const Migration& migration = known[index];
      if (index < applied.size()) {
        if (applied[index][1] == migration.sha256) continue;
        return absl::FailedPreconditionError(fmt::format(
            "migration {} was applied with another checksum than this program's", migration.name));
      }
      transaction.Run(std::string(migration.sql));
      transaction.Query(
          "INSERT INTO schema_migrations (version, name, sha256) VALUES ($1, $2, $3)",
          {sql::Value(index + 1), sql::Value(migration.name), sql::Value(migration.sha256)});
      ++applied_now;
    }
    return absl::OkStatus();
  };
  // Rewriting a large table can take hours.
  RETURN_IF_ERROR(database.Transact(migrate, /*longest_statement=*/absl::Hours(24)));
  return applied_now;
}

}  // namespace beaconwatch
