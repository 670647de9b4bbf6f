// The table of tokens. A secret is never stored: only its hash is.
#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/access.pb.h"
#include "services/common/database/sql.h"
#include "services/common/settings/token_format.h"

namespace beaconwatch::tokens {

// `wanted` gives the name, role, centre and expiry, which are checked.
absl::StatusOr<v1::CreateTokenResponse> Create(sql::Transaction& transaction,
                                               const v1::Token& wanted, const std::string& actor);
// Revoking again changes nothing.
absl::StatusOr<v1::Token> Revoke(sql::Transaction& transaction, const std::string& id,
                                 const std::string& actor);
std::vector<v1::Token> List(sql::Transaction& transaction, bool all);

using ByHash = std::unordered_map<std::string, v1::Token>;  // By the secret's Sha256Hex.
// Those that are neither revoked nor expired.
ByHash InForce(sql::Transaction& transaction);

}  // namespace beaconwatch::tokens
