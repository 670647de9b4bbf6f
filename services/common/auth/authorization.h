// Authentication and authorization: checks each call's token, and whether its role allows the
// method.
#pragma once

#include <grpcpp/grpcpp.h>

#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

#include "services/common/auth/tokens.h"
#include "services/common/database/database.h"
#include "services/common/settings/settings.h"

namespace beaconwatch {

struct Caller {
  v1::Token token;
  std::string actor;  // Whom actions and reads are recorded against.
  std::string secret_hash;
};

// Holds the tokens in memory, so that checking a call costs no query. Thread-safe.
class Authorizer {
 public:
  explicit Authorizer(const Settings& settings);

  // Runs `work` if the call's token allows `method`, and has not too many calls open. Every handler
  // begins here.
  grpc::Status Guard(const grpc::ServerContextBase& context, std::string_view method,
                     const std::function<absl::Status(const Caller&)>& work);
  // The same for the method whose request this is.
  grpc::Status Guard(const grpc::ServerContextBase& context,
                     const google::protobuf::Message& request,
                     const std::function<absl::Status(const Caller&)>& work);

  // For a long call: fails once its token is revoked or expired.
  absl::Status Recheck(const Caller& caller) const;
  // Whether a receiver of this name has a token, so that nobody without one may use the name.
  bool IsReceiver(const std::string& name) const;

  // Reads the tokens again. Revocation and expiry take effect by this.
  absl::Status Refresh();

 private:
  absl::StatusOr<Caller> Identify(const grpc::ServerContextBase& context);
  std::optional<v1::Token> Find(const std::string& secret_hash) const;

  const int receiver_streams_;
  Database database_;
  std::mutex refreshing_;  // Taken before `mutex_`.
  std::chrono::steady_clock::time_point last_refresh_began_;
  absl::Status last_refresh_;

  mutable std::mutex mutex_;
  tokens::ByHash tokens_;
  std::set<std::string> receivers_;
  std::map<std::pair<v1::Role, std::string>, int> open_calls_;
};

}  // namespace beaconwatch
