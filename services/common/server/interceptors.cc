#include "services/common/server/interceptors.h"

#include <fmt/core.h>
#include <google/protobuf/text_format.h>
#include <grpcpp/support/server_interceptor.h>

#include "absl/strings/escaping.h"
#include "absl/time/clock.h"
#include "services/common/auth/authorization.h"
#include "services/common/monitoring/metrics.h"

namespace beaconwatch {
namespace {

using grpc::experimental::InterceptorBatchMethods;
using grpc::experimental::ServerRpcInfo;
using Hook = grpc::experimental::InterceptionHookPoints;

class CallCounter final : public grpc::experimental::Interceptor {
 public:
  // `duration` is null for a stream.
  CallCounter(Counters& calls, std::string method, prometheus::Histogram* duration)
      : calls_(calls), method_(std::move(method)), duration_(duration) {}

  void Intercept(InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(Hook::PRE_SEND_STATUS)) {
      const auto code = static_cast<absl::StatusCode>(batch->GetSendStatus().error_code());
      calls_.Add({{"method", method_}, {"code", absl::StatusCodeToString(code)}}).Increment();
      if (duration_ != nullptr) duration_->Observe(absl::ToDoubleSeconds(absl::Now() - began_));
    }
    batch->Proceed();
  }

 private:
  Counters& calls_;
  const std::string method_;
  prometheus::Histogram* const duration_;
  const absl::Time began_ = absl::Now();
};

// An interceptor cannot end a call, so it puts the protocol's own error in place of each answer.
class ReflectionGuard final : public grpc::experimental::Interceptor {
 public:
  ReflectionGuard(Authorizer& authorizer, const grpc::ServerContextBase& context)
      : authorizer_(authorizer), context_(context) {}

  void Intercept(InterceptorBatchMethods* batch) override {
    const bool answering = batch->QueryInterceptionHookPoint(Hook::PRE_SEND_MESSAGE);
    const bool ending = batch->QueryInterceptionHookPoint(Hook::PRE_SEND_STATUS);
    const grpc::Status verdict =
        answering || ending ? authorizer_.Guard(context_, "ServerReflectionInfo",
                                                [](const Caller&) { return absl::OkStatus(); })
                            : grpc::Status::OK;
    if (!verdict.ok() && answering) {
      // The handler's own variable, which is not const.
      auto* answer =
          static_cast<google::protobuf::Message*>(const_cast<void*>(batch->GetSendMessage()));
      google::protobuf::TextFormat::ParseFromString(
          fmt::format(R"(error_response {{ error_code: {} error_message: "{}" }})",
                      static_cast<int>(verdict.error_code()),
                      absl::CEscape(verdict.error_message())),
          answer);
    }
    if (!verdict.ok() && ending) batch->ModifySendStatus(verdict);
    batch->Proceed();
  }

 private:
  Authorizer& authorizer_;
  const grpc::ServerContextBase& context_;
};

class Interceptors final : public grpc::experimental::ServerInterceptorFactoryInterface {
 public:
  explicit Interceptors(const ServiceHost& host)
      : authorizer_(host.authorizer),
        calls_(AddCounters(host.metrics, "rpc_calls", "Calls that have ended, by their status.")),
        durations_(AddHistograms(host.metrics, "rpc_duration_seconds", "Of unary calls.")) {}

  // Only the methods that are served come here by their names, so the labels are bounded.
  grpc::experimental::Interceptor* CreateServerInterceptor(ServerRpcInfo* call) override {
    const std::string_view path = call->method() != nullptr ? call->method() : "";
    if (path.starts_with("/grpc.reflection."))
      return new ReflectionGuard(authorizer_, *call->server_context());
    if (!path.starts_with("/beaconwatch.")) return nullptr;
    const std::string method(path.substr(path.rfind('/') + 1));
    return new CallCounter(calls_, method,
                           call->type() == ServerRpcInfo::Type::UNARY
                               ? &durations_.Add({{"method", method}}, SecondsBuckets())
                               : nullptr);
  }

 private:
  Authorizer& authorizer_;
  Counters& calls_;
  Histograms& durations_;
};

}  // namespace

void Intercept(const ServiceHost& host, grpc::ServerBuilder& builder) {
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> factories;
  factories.push_back(std::make_unique<Interceptors>(host));
  builder.experimental().SetInterceptorCreators(std::move(factories));
}

}  // namespace beaconwatch
