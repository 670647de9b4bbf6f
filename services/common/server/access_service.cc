#include "services/common/server/access_service.h"

#include "beaconwatch/v1/access.grpc.pb.h"
#include "decoder/status_macros.h"
#include "services/common/api/messages.h"
#include "services/common/auth/authorization.h"
#include "services/common/monitoring/log.h"

namespace beaconwatch {
namespace {

class AccessService final : public v1::AccessService::Service {
 public:
  using Context = grpc::ServerContext;

  explicit AccessService(const ServiceHost& host) : host_(host) {}

  grpc::Status WhoAmI(Context* context, const v1::WhoAmIRequest* request,
                      v1::WhoAmIResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) {
      *response->mutable_token() = caller.token;
      return absl::OkStatus();
    });
  }

  grpc::Status CreateToken(Context* context, const v1::CreateTokenRequest* request,
                           v1::CreateTokenResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) {
      RETURN_IF_ERROR(host_.database.Transact([&](sql::Transaction& transaction) -> absl::Status {
        ASSIGN_OR_RETURN(*response, tokens::Create(transaction, request->token(), caller.actor));
        return absl::OkStatus();
      }));
      Changed("a token was made", response->token(), caller);
      return absl::OkStatus();
    });
  }

  grpc::Status ListTokens(Context* context, const v1::ListTokensRequest* request,
                          v1::ListTokensResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Read([&](sql::Transaction& transaction) {
        for (v1::Token& token : tokens::List(transaction, request->all()))
          *response->add_tokens() = std::move(token);
        return absl::OkStatus();
      });
    });
  }

  grpc::Status RevokeToken(Context* context, const v1::RevokeTokenRequest* request,
                           v1::RevokeTokenResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) {
      RETURN_IF_ERROR(host_.database.Transact([&](sql::Transaction& transaction) -> absl::Status {
        ASSIGN_OR_RETURN(*response->mutable_token(),
                         tokens::Revoke(transaction, request->id(), caller.actor));
        return absl::OkStatus();
      }));
      Changed("a token was revoked", response->token(), caller);
      return absl::OkStatus();
    });
  }

 private:
  // By id, as a name may be a person's.
  void Changed(std::string_view what, const v1::Token& token, const Caller& caller) const {
    Log(Level::kInfo, what,
        {{"id", token.id()}, {"role", WordFor(token.role())}, {"by", caller.token.id()}});
    host_.authorizer.Refresh().IgnoreError();  // The next comes within a second.
  }

  const ServiceHost& host_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeAccessService(const ServiceHost& host) {
  return std::make_unique<AccessService>(host);
}

}  // namespace beaconwatch
