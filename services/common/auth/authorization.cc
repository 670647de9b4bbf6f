#include "services/common/auth/authorization.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "decoder/status_macros.h"
#include "registry/text.h"
#include "services/common/api/messages.h"
#include "services/common/auth/sha256.h"
#include "services/common/grpc/rpc.h"

namespace beaconwatch {
namespace {

// Of a token that is not a receiver's. Each open call has a thread.
constexpr int kMostOpenCalls = 256;

// An administrator may call everything, and nobody else what is not listed.
bool IsAllowed(v1::Role role, std::string_view method) {
  static const std::map<v1::Role, std::set<std::string_view>> kMethods = {
      {v1::ROLE_RECEIVER, {"Submit", "SubmitStream", "SubmitRecording"}},
      {v1::ROLE_CENTRE,
       {"GetIncident", "ListIncidents", "ListObservations", "WatchIncidents", "AcknowledgeIncident",
        "NoteIncident", "HandOverIncident", "CloseIncident", "AnnounceTest", "ListCentres",
        "ListReceivers", "ExportIncident", "CorrectIncident", "UndoCorrection", "SubmitAlertText"}},
      {v1::ROLE_REGISTRY,
       {"CreateRegistration", "GetRegistration", "UpdateRegistration", "TransferRegistration",
        "RetireRegistration", "ErasePersonalData", "ListRegistrations", "ListVersions", "ListReads",
        "ReportUpkeep", "ImportRegistrations", "MatchBeacons", "AnnounceTest"}},
      {v1::ROLE_OPERATOR,
       {"ListRefusals", "ListReceivers", "ForgetReceiver", "PutCentre", "DeleteCentre",
        "ListCentres", "GetStatus", "RetryObservations", "PutOrbits", "ListOrbits", "DeleteOrbits",
        "PutRecipient", "ListRecipients", "DeleteRecipient", "TestRecipient"}},
      {v1::ROLE_SERVICE, {"MatchBeacons"}},
  };
  if (role == v1::ROLE_ADMINISTRATOR || method == "WhoAmI" || method == "ServerReflectionInfo")
    return true;
  const auto methods = kMethods.find(role);
  return methods != kMethods.end() && methods->second.contains(method);
}

std::string_view HeaderOf(const grpc::ServerContextBase& context, const char* name) {
  const auto found = context.client_metadata().find(name);
  if (found == context.client_metadata().end()) return {};
  return {found->second.data(), found->second.size()};
}

// The name that the call gives is its own word, so the token's stands beside it. An administrator,
// who could make a token of any name, is believed.
std::string ActorOf(const grpc::ServerContextBase& context, const v1::Token& token) {
  for (const char* header : {"beaconwatch-actor-bin", "beaconwatch-actor"}) {
    const std::string_view given = HeaderOf(context, header);
    std::string actor = TidyText(given, 200).value_or(Printable(given, 200));
    std::replace(actor.begin(), actor.end(), '\n', ' ');
    if (actor.empty() || actor == token.name()) continue;
    return token.role() == v1::ROLE_ADMINISTRATOR ? actor
                                                  : fmt::format("{} ({})", token.name(), actor);
  }
  return token.name();
}

absl::Status NotInForce() {
  return absl::UnauthenticatedError("the token is unknown, revoked or expired");
}

}  // namespace

Authorizer::Authorizer(const Settings& settings)
    : receiver_streams_(settings.receiver_streams), database_(settings.database, 1) {}

grpc::Status Authorizer::Guard(const grpc::ServerContextBase& context,
                               const google::protobuf::Message& request,
                               const std::function<absl::Status(const Caller&)>& work) {
  const std::string_view type = request.GetDescriptor()->name();
  return Guard(context, type.substr(0, type.rfind("Request")), work);
}

grpc::Status Authorizer::Guard(const grpc::ServerContextBase& context, std::string_view method,
                               const std::function<absl::Status(const Caller&)>& work) {
  const absl::StatusOr<Caller> caller = Identify(context);
  if (!caller.ok()) return ToGrpc(caller.status());
  const v1::Token& token = caller->token;
  if (!IsAllowed(token.role(), method)) {
    return {grpc::PERMISSION_DENIED,
            fmt::format("the token \"{}\" has the role {}, which may not call {}", token.name(),
                        WordFor(token.role()), method)};
  }
  const int most = token.role() == v1::ROLE_RECEIVER ? receiver_streams_ : kMostOpenCalls;
  std::unique_lock lock(mutex_);
  int& open = open_calls_[{token.role(), token.name()}];
  if (open >= most && token.role() != v1::ROLE_ADMINISTRATOR) {
    return {grpc::RESOURCE_EXHAUSTED,
            fmt::format("\"{}\" has {} calls open, which is its limit", token.name(), open)};
  }
  ++open;
  lock.unlock();
  const absl::Cleanup close = [&] {
    const std::lock_guard closing(mutex_);
    --open;
  };
  return ToGrpc(work(*caller));
}

absl::StatusOr<Caller> Authorizer::Identify(const grpc::ServerContextBase& context) {
  constexpr std::string_view kScheme = "Bearer ";
  const std::string_view header = HeaderOf(context, "authorization");
  if (!absl::StartsWithIgnoreCase(std::string(header), std::string(kScheme))) {
    return absl::UnauthenticatedError(
        "the call has no token; it goes in the metadata as \"authorization: Bearer SECRET\"");
  }
  const std::string_view secret = header.substr(kScheme.size());
  if (!tokens::HasFormOfSecret(secret)) return NotInForce();
  const std::string hash = Sha256Hex(secret);
  std::optional<v1::Token> token = Find(hash);
  if (!token) {  // It may just have been made.
    RETURN_IF_ERROR(Refresh());
    if (!(token = Find(hash))) return NotInForce();
  }
  return Caller{*token, ActorOf(context, *token), hash};
}

std::optional<v1::Token> Authorizer::Find(const std::string& secret_hash) const {
  const std::lock_guard lock(mutex_);
  const auto found = tokens_.find(secret_hash);
  return found == tokens_.end() ? std::nullopt : std::optional(found->second);
}

absl::Status Authorizer::Recheck(const Caller& caller) const {
  const std::lock_guard lock(mutex_);
  return tokens_.contains(caller.secret_hash) ? absl::OkStatus() : NotInForce();
}

bool Authorizer::IsReceiver(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return receivers_.contains(name);
}

absl::Status Authorizer::Refresh() {
  const auto asked = std::chrono::steady_clock::now();
  const std::lock_guard refreshing(refreshing_);
  // However many wait, one query serves them all.
  if (last_refresh_began_ > asked) return last_refresh_;
  last_refresh_began_ = std::chrono::steady_clock::now();
  return last_refresh_ = database_.Read([&](sql::Transaction& transaction) {
    tokens::ByHash in_force = tokens::InForce(transaction);
    std::set<std::string> receivers;
    for (const auto& [hash, token] : in_force) {
      if (token.role() == v1::ROLE_RECEIVER) receivers.insert(token.name());
    }
    const std::lock_guard lock(mutex_);
    tokens_.swap(in_force);
    receivers_.swap(receivers);
    return absl::OkStatus();
  });
}

}  // namespace beaconwatch
