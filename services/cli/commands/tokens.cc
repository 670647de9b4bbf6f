// `tokens`: creates, lists and revokes access tokens.
#include "services/common/auth/tokens.h"

#include <fmt/core.h>

#include "beaconwatch/v1/access.grpc.pb.h"
#include "proto/support/timestamps.h"
#include "services/cli/commands/commands.h"
#include "services/common/api/messages.h"
#include "services/common/database/migrate.h"
#include "services/common/formats/page.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::cli {
namespace {

using Access = Client<v1::AccessService>;

// Whoever can reach the database needs no token, and that is how the first is made.
template <typename Request, typename Response, typename InDatabase>
absl::StatusOr<Response> AskAccess(const Invocation& call, Access::Method<Request, Response> method,
                                   const Request& request, InDatabase in_database) {
  if (call.settings.database.empty())
    return Access(call.settings, &Settings::alerts_address).Call(method, request);
  Database database(call.settings.database, 1);
  RETURN_IF_ERROR(Migrate(database).status());
  Response response;
  RETURN_IF_ERROR(database.Transact(
      [&](sql::Transaction& transaction) { return in_database(transaction, response); }));
  return response;
}

std::string DescribeToken(const v1::Token& token) {
  const auto at = [](bool given, const char* what, const google::protobuf::Timestamp& time) {
    return given ? what + FormatUtc(TimeOf(time)) : "";
  };
  return formats::OnOneLine(fmt::format(
             "{}  {}: {}", token.id(), token.name(),
             formats::Join({WordFor(token.role()) + formats::IfAny(" ", token.centre()),
                            at(true, "made ", token.create_time()),
                            at(token.has_expire_time(), "expires ", token.expire_time()),
                            at(token.has_revoke_time(), "REVOKED ", token.revoke_time())}))) +
         '\n';
}

absl::Status CreateToken(const Invocation& call) {
  const std::optional<size_t> role =
      call.Choice("--role", {"receiver", "centre", "registry", "operator", "administrator"});
  if (!role)
    throw UsageError("give a --role: receiver, centre, registry, operator or administrator");
  v1::CreateTokenRequest request;
  v1::Token& wanted = *request.mutable_token();
  wanted.set_name(call.Text("NAME"));
  wanted.set_role(static_cast<v1::Role>(v1::ROLE_RECEIVER + *role));
  wanted.set_centre(call.Text("--centre"));
  if (const auto life = call.Span("--expires-in"))
    *wanted.mutable_expire_time() = StampOf(absl::Now() + *life);
  ASSIGN_OR_RETURN(const auto made,
                   AskAccess(call, &Access::Stub::CreateToken, request,
                             [&](sql::Transaction& transaction, auto& response) -> absl::Status {
                               ASSIGN_OR_RETURN(response, tokens::Create(transaction, wanted,
                                                                         ActorIn(call.settings)));
                               return absl::OkStatus();
                             }));
  call.Print(made, [&] {
    fmt::print(stderr, "{}Its secret is shown this once:\n", DescribeToken(made.token()));
    return made.secret() + '\n';
  });
  return absl::OkStatus();
}

absl::Status ListTokens(const Invocation& call) {
  v1::ListTokensRequest request;
  request.set_all(call.Has("--all"));
  ASSIGN_OR_RETURN(const auto listed,
                   AskAccess(call, &Access::Stub::ListTokens, request,
                             [&](sql::Transaction& transaction, auto& response) {
                               for (v1::Token& token : tokens::List(transaction, request.all()))
                                 *response.add_tokens() = std::move(token);
                               return absl::OkStatus();
                             }));
  for (const v1::Token& token : listed.tokens())
    call.Print(token, [&] { return DescribeToken(token); });
  return absl::OkStatus();
}

absl::Status RevokeToken(const Invocation& call) {
  v1::RevokeTokenRequest request;
  request.set_id(call.Text("ID"));
  ASSIGN_OR_RETURN(const auto revoked,
                   AskAccess(call, &Access::Stub::RevokeToken, request,
                             [&](sql::Transaction& transaction, auto& response) -> absl::Status {
                               ASSIGN_OR_RETURN(*response.mutable_token(),
                                                tokens::Revoke(transaction, request.id(),
                                                               ActorIn(call.settings)));
                               return absl::OkStatus();
                             }));
  call.Print(revoked.token(), [&] { return DescribeToken(revoked.token()); });
  return absl::OkStatus();
}

}  // namespace

Commands TokenCommands() {
  constexpr int kGroups = kClientSettings | Setting::kServer;
  return {
      {"tokens",
       "Make, list and revoke credentials; with --database, straight in the database",
       {"tokens list"}},
      {"tokens create",
       "Make a token, and print its secret",
       {"tokens create north-head --role receiver",
        "tokens create desk-1 --role centre --centre west",
        "tokens create first --role administrator --database postgresql://db.example/beaconwatch"},
       kGroups,
       {{"NAME", "The receiver's name, or whom actions are recorded against"},
        {"--role ROLE", "receiver, centre, registry, operator or administrator"},
        {"--centre NAME", "For the role centre"},
        {"--expires-in SPAN", "Such as 90d; by default never"},
        kJson},
       CreateToken},
      {"tokens list",
       "List the tokens in force",
       {"tokens list"},
       kGroups,
       {{"--all", "The revoked, the expired and the services' own too"}, kJson},
       ListTokens},
      {"tokens revoke",
       "End a token",
       {"tokens revoke 0123456789ab"},
       kGroups,
       {{"ID", "Its id, or its secret"}, kJson},
       RevokeToken},
  };
}

}  // namespace beaconwatch::cli
