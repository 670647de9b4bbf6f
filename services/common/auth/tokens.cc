#include "services/common/auth/tokens.h"

#include <fmt/core.h>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/auth/random_hex.h"
#include "services/common/auth/sha256.h"

namespace beaconwatch::tokens {
namespace {

constexpr size_t kIdDigits = 12;

absl::Time EndOf(const v1::Token& token) {
  if (token.has_revoke_time()) return absl::InfinitePast();
  return token.has_expire_time() ? TimeOf(token.expire_time()) : absl::InfiniteFuture();
}

absl::StatusOr<v1::Token> Checked(sql::Transaction& transaction, const v1::Token& wanted) {
  v1::Token token;
  token.set_name(TidyText(wanted.name(), 100).value_or(""));
  if (token.name().empty() || token.name().find('\n') != std::string::npos)
    return absl::InvalidArgumentError("a token's name is one line of 1 to 100 bytes");
  if (wanted.role() == v1::ROLE_UNSPECIFIED || !v1::Role_IsValid(wanted.role()))
    return absl::InvalidArgumentError("a token needs a role");
  token.set_role(wanted.role());
  if ((wanted.role() == v1::ROLE_CENTRE) == wanted.centre().empty())
    return absl::InvalidArgumentError("a centre's token names its centre, and no other token does");
  token.set_centre(TidyText(wanted.centre(), 64).value_or(Printable(wanted.centre(), 64)));
  if (!token.centre().empty() &&
      transaction.Query("SELECT FROM centres WHERE name = $1", {token.centre()}).empty()) {
    return absl::NotFoundError(fmt::format("there is no centre named \"{}\"", token.centre()));
  }
  if (!wanted.has_expire_time()) return token;
  if (!IsUsable(wanted.expire_time()) || TimeOf(wanted.expire_time()) <= absl::Now())
    return absl::InvalidArgumentError("the token's expiry is past, or out of range");
  *token.mutable_expire_time() = wanted.expire_time();
  return token;
}

}  // namespace

absl::StatusOr<v1::CreateTokenResponse> Create(sql::Transaction& transaction,
                                               const v1::Token& wanted, const std::string& actor) {
  v1::CreateTokenResponse made;
  v1::Token& token = *made.mutable_token();
  ASSIGN_OR_RETURN(token, Checked(transaction, wanted));
  made.set_secret(std::string(kSecretPrefix) + RandomHex(kSecretBytes));
  const std::string hash = Sha256Hex(made.secret());
  token.set_id(hash.substr(0, kIdDigits));
  token.set_created_by(actor);
  *token.mutable_create_time() = StampOf(absl::Now());
  transaction.Run("DELETE FROM tokens WHERE for_service AND ends_at < now()");
  transaction.Query(
      "INSERT INTO tokens (id, secret_hash, ends_at, for_service, body) VALUES ($1, $2, $3, $4, "
      "$5)",
      {token.id(), hash, sql::Value(EndOf(token)), sql::Value(token.role() == v1::ROLE_SERVICE),
       sql::Value(token)});
  return made;
}

absl::StatusOr<v1::Token> Revoke(sql::Transaction& transaction, const std::string& id,
                                 const std::string& actor) {
  // Someone who has only the secret, as after a leak, can give that.
  const std::string key =
      HasFormOfSecret(id) ? Sha256Hex(id).substr(0, kIdDigits) : Printable(id, kIdDigits);
  const sql::Rows rows =
      transaction.Query("SELECT body FROM tokens WHERE id = $1 FOR UPDATE", {key});
  if (rows.empty()) return absl::NotFoundError(fmt::format("there is no token \"{}\"", key));
  auto token = sql::Body<v1::Token>(rows[0][0]);
  if (token.has_revoke_time()) return token;
  *token.mutable_revoke_time() = StampOf(absl::Now());
  token.set_revoked_by(actor);
  transaction.Query("UPDATE tokens SET ends_at = $2, body = $3 WHERE id = $1",
                    {key, sql::Value(EndOf(token)), sql::Value(token)});
  return token;
}

std::vector<v1::Token> List(sql::Transaction& transaction, bool all) {
  return sql::Bodies<v1::Token>(transaction.Query(
      "SELECT body FROM tokens WHERE $1 OR ends_at > now() AND NOT for_service ORDER BY created_at",
      {sql::Value(all)}));
}

ByHash InForce(sql::Transaction& transaction) {
  ByHash tokens;
  for (const sql::Row& row :
       transaction.Run("SELECT secret_hash, body FROM tokens WHERE ends_at > now()")) {
    sql::ParseOrThrow(row[1], tokens[row[0]]);
  }
  return tokens;
}

}  // namespace beaconwatch::tokens
