#include "services/registry/service.h"

#include "beaconwatch/v1/registry.grpc.pb.h"
#include "decoder/status_macros.h"
#include "registry/files/import.h"
#include "services/common/auth/authorization.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/process/temp_file.h"
#include "services/registry/read_calls.h"
#include "services/registry/write_calls.h"

namespace beaconwatch::registry {
namespace {

using Context = grpc::ServerContext;
using ImportStream =
    grpc::ServerReaderWriter<v1::ImportRegistrationsResponse, v1::ImportRegistrationsRequest>;

// In pieces that stay within gRPC's message limit.
bool SendNews(ImportStream& stream, const v1::ImportRegistrationsResponse& news) {
  constexpr int kFindingsAtOnce = 500;
  v1::ImportRegistrationsResponse piece;
  if (news.has_layout()) *piece.mutable_layout() = news.layout();
  for (const v1::Finding& finding : news.findings()) {
    *piece.add_findings() = finding;
    if (piece.findings_size() == kFindingsAtOnce && !stream.Write(std::exchange(piece, {})))
      return false;
  }
  *piece.mutable_progress() = news.progress();
  return stream.Write(piece);
}

class Service final : public v1::RegistryService::Service {
 public:
  explicit Service(const ServiceHost& host)
      : host_(host),
        changes_(host.settings.database, 4),
        lookups_(AddCounters(host.metrics, "registry_lookups",
                             "Beacons looked up for the correlator, by result.")),
        changed_(
            AddCounters(host.metrics, "registry_changes", "Records changed, by kind of change.")) {
    for (const char* result : {"hit", "miss"}) lookups_.Add({{"result", result}});
  }

  grpc::Status GetRegistration(Context* context, const v1::GetRegistrationRequest* request,
                               v1::GetRegistrationResponse* response) override {
    return Read(*context, *request, *response);
  }
  grpc::Status ListRegistrations(Context* context, const v1::ListRegistrationsRequest* request,
                                 v1::ListRegistrationsResponse* response) override {
    return Read(*context, *request, *response);
  }
  grpc::Status ListVersions(Context* context, const v1::ListVersionsRequest* request,
                            v1::ListVersionsResponse* response) override {
    return Read(*context, *request, *response);
  }
  grpc::Status ListReads(Context* context, const v1::ListReadsRequest* request,
                         v1::ListReadsResponse* response) override {
    return Read(*context, *request, *response);
  }
  grpc::Status ReportUpkeep(Context* context, const v1::ReportUpkeepRequest* request,
                            v1::ReportUpkeepResponse* response) override {
    return Read(*context, *request, *response);
  }
  grpc::Status MatchBeacons(Context* context, const v1::MatchBeaconsRequest* request,
                            v1::MatchBeaconsResponse* response) override {
    grpc::Status status = Read(*context, *request, *response, &matching_);
    for (const v1::Match& match : response->matches())
      lookups_.Add({{"result", match.has_registration() ? "hit" : "miss"}}).Increment();
    return status;
  }

  grpc::Status CreateRegistration(Context* context, const v1::CreateRegistrationRequest* request,
                                  v1::CreateRegistrationResponse* response) override {
    return Write("CreateRegistration", *context, *request, *response->mutable_registration());
  }
  grpc::Status UpdateRegistration(Context* context, const v1::UpdateRegistrationRequest* request,
                                  v1::UpdateRegistrationResponse* response) override {
    return Write("UpdateRegistration", *context, *request, *response->mutable_registration());
  }
  grpc::Status TransferRegistration(Context* context,
                                    const v1::TransferRegistrationRequest* request,
                                    v1::TransferRegistrationResponse* response) override {
    return Write("TransferRegistration", *context, *request, *response->mutable_registration());
  }
  grpc::Status RetireRegistration(Context* context, const v1::RetireRegistrationRequest* request,
                                  v1::RetireRegistrationResponse* response) override {
    return Write("RetireRegistration", *context, *request, *response->mutable_registration());
  }
  grpc::Status ErasePersonalData(Context* context, const v1::ErasePersonalDataRequest* request,
                                 v1::ErasePersonalDataResponse* response) override {
    return Write("ErasePersonalData", *context, *request, *response->mutable_registration());
  }

  grpc::Status ImportRegistrations(Context* context, ImportStream* stream) override {
    return host_.authorizer.Guard(*context, "ImportRegistrations", [&](const Caller& caller) {
      return ImportStreamed(*context, caller, *stream);
    });
  }

 private:
  template <typename Request, typename Response>
  grpc::Status Read(const Context& context, const Request& request, Response& response,
                    Database* quick = nullptr) {
    return host_.authorizer.Guard(context, request, [&](const Caller& caller) {
      const auto answer = [&](sql::Transaction& transaction) {
        Store store(transaction, caller.actor);
        return Answer(transaction, store, request, response);
      };
      return quick != nullptr ? quick->ReadWithoutTransaction(answer) : host_.database.Read(answer);
    });
  }

  template <typename Request>
  grpc::Status Write(const char* method, const Context& context, const Request& request,
                     v1::Registration& result) {
    grpc::Status status = host_.authorizer.Guard(context, request, [&](const Caller& caller) {
      return changes_.Transact([&](sql::Transaction& transaction) -> absl::Status {
        Store store(transaction, caller.actor);
        store.BeginChange();
        // It may have waited behind an import until its caller gave up, and was told that it
        // failed.
        if (context.IsCancelled()) return absl::CancelledError("the caller has gone");
        ASSIGN_OR_RETURN(result, Change(transaction, store, request));
        store.LogReads({result.hex_id()}, method);
        return absl::OkStatus();
      });
    });
    if (status.ok()) changed_.Add({{"change", result.change()}}).Increment();
    return status;
  }

  absl::Status ImportStreamed(const Context& context, const Caller& caller, ImportStream& stream) {
    TempFile file;
    RETURN_IF_ERROR(file.Append(""));
    std::optional<v1::ImportOptions> first_options;
    for (v1::ImportRegistrationsRequest piece; stream.Read(&piece);) {
      if (!first_options) first_options = piece.options();
      RETURN_IF_ERROR(file.Append(piece.data()));
    }
    // Part of a file would import as well as the whole. A write tells whether the client is there.
    if (context.IsCancelled() || !stream.Write({}))
      return absl::CancelledError("the upload was cut off");

    const v1::ImportOptions options = first_options.value_or(v1::ImportOptions());
    v1::ImportRegistrationsResponse summary;
    bool rolled_back = false;
    const absl::Status status =
        changes_.Transact([&](sql::Transaction& transaction) -> absl::Status {
          transaction.Run(kTakeYourTime);
          Store store(transaction, caller.actor);
          if (!options.dry_run()) store.BeginBulkChange();
          ASSIGN_OR_RETURN(*summary.mutable_progress(),
                           Import(file.path(), options, store, [&](const auto& news) {
                             return !host_.stopping.HasBeenNotified() &&
                                    host_.authorizer.Recheck(caller).ok() && SendNews(stream, news);
                           }));
          const v1::ImportProgress& progress = summary.progress();
          const uint32_t changed = progress.created() + progress.updated();
          rolled_back = !progress.committed() || changed == 0;
          if (rolled_back) return absl::AbortedError("");
          store.AfterBulkChange(changed);
          return absl::OkStatus();
        });
    if (!rolled_back) {
      RETURN_IF_ERROR(status);
      changed_.Add({{"change", "imported"}})
          .Increment(summary.progress().created() + summary.progress().updated());
    }
    stream.Write(summary);
    return absl::OkStatus();
  }

  const ServiceHost& host_;
  // Changes can queue behind a long import. With connections of their own, they hold up no look-up.
  Database changes_;
  // An alert waits for these, so they do not share connections with searches either.
  Database matching_{host_.settings.database, 2, Database::kPlanOnce};
  Counters& lookups_;
  Counters& changed_;
};

}  // namespace

ServiceSpec Spec() {
  return {"registry", v1::RegistryService::service_full_name(), &Settings::registry_address,
          &Settings::registry_metrics_address, [](const ServiceHost& host) {
            return std::unique_ptr<grpc::Service>(std::make_unique<Service>(host));
          }};
}

}  // namespace beaconwatch::registry
