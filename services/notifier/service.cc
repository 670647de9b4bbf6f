#include "services/notifier/service.h"

#include <future>

#include "absl/time/clock.h"
#include "beaconwatch/v1/notifier.grpc.pb.h"
#include "decoder/status_macros.h"
#include "services/common/auth/authorization.h"
#include "services/notifier/dispatcher.h"
#include "services/notifier/payload.h"
#include "services/notifier/recipient_store.h"

namespace beaconwatch::notifier {
namespace {

class Service final : public v1::NotifierService::Service {
 public:
  explicit Service(const ServiceHost& host) : host_(host), dispatcher_(host) {}

  grpc::Status PutRecipient(grpc::ServerContext* context, const v1::PutRecipientRequest* request,
                            v1::PutRecipientResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) -> absl::Status {
      // An operator may see no personal data, and could otherwise have it posted to them.
      if (request->recipient().personal_data() && caller.token.role() != v1::ROLE_ADMINISTRATOR)
        return absl::PermissionDeniedError(
            "only an administrator may mark a recipient for personal data");
      RETURN_IF_ERROR(host_.database.Transact([&](sql::Transaction& transaction) -> absl::Status {
        ASSIGN_OR_RETURN(*response->mutable_recipient(),
                         notifier::PutRecipient(transaction, request->recipient(),
                                                host_.settings.allow_plaintext));
        return absl::OkStatus();
      }));
      Log(Level::kInfo, "a recipient was put",
          {{"recipient", response->recipient().name()},
           {"origin", response->recipient().origin()},
           {"by", caller.actor}});
      dispatcher_.Wake();
      return absl::OkStatus();
    });
  }

  grpc::Status ListRecipients(grpc::ServerContext* context,
                              const v1::ListRecipientsRequest* request,
                              v1::ListRecipientsResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Read([&](sql::Transaction& transaction) {
        for (v1::Recipient& recipient : RecipientsAsShown(transaction))
          *response->add_recipients() = std::move(recipient);
        return absl::OkStatus();
      });
    });
  }

  grpc::Status DeleteRecipient(grpc::ServerContext* context,
                               const v1::DeleteRecipientRequest* request,
                               v1::DeleteRecipientResponse* /*response*/) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) -> absl::Status {
      RETURN_IF_ERROR(host_.database.Transact([&](sql::Transaction& transaction) {
        return notifier::DeleteRecipient(transaction, request->name());
      }));
      Log(Level::kInfo, "a recipient was deleted",
          {{"recipient", request->name()}, {"by", caller.actor}});
      return absl::OkStatus();
    });
  }

  grpc::Status TestRecipient(grpc::ServerContext* context, const v1::TestRecipientRequest* request,
                             v1::TestRecipientResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) -> absl::Status {
      v1::Recipient recipient;
      RETURN_IF_ERROR(host_.database.Read([&](sql::Transaction& transaction) -> absl::Status {
        ASSIGN_OR_RETURN(recipient, LoadRecipient(transaction, request->name()));
        return absl::OkStatus();
      }));
      const auto promise = std::make_shared<std::promise<absl::Status>>();
      std::future<absl::Status> outcome = promise->get_future();
      dispatcher_.poster().Post(
          TestRequestFor(recipient, host_.settings, absl::Now()),
          [promise](absl::Status status) { promise->set_value(std::move(status)); });
      while (outcome.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
        if (context->IsCancelled()) return absl::CancelledError("the call was cancelled");
      }
      const absl::Status status = outcome.get();
      response->set_delivered(status.ok());
      response->set_failure(std::string(status.message()));
      return absl::OkStatus();
    });
  }

 private:
  const ServiceHost& host_;
  Dispatcher dispatcher_;
};

}  // namespace

ServiceSpec Spec() {
  return {"notifier", v1::NotifierService::service_full_name(), &Settings::notifier_address,
          &Settings::notifier_metrics_address,
          [](const ServiceHost& host) -> absl::StatusOr<std::unique_ptr<grpc::Service>> {
            if (!host.settings.notify_ca.empty())
              RETURN_IF_ERROR(ReadNamedFile("notify_ca", host.settings.notify_ca).status());
            return std::unique_ptr<grpc::Service>(std::make_unique<Service>(host));
          }};
}

}  // namespace beaconwatch::notifier
