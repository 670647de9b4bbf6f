#include "services/alerts/service.h"

#include <type_traits>

#include "absl/time/clock.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/alerts/centre_authorization.h"
#include "services/alerts/centre_store.h"
#include "services/alerts/export.h"
#include "services/alerts/metrics.h"
#include "services/alerts/queries.h"
#include "services/alerts/redaction.h"
#include "services/alerts/test_window_store.h"
#include "services/alerts/watch.h"
#include "services/common/auth/authorization.h"
#include "services/common/incidents/corrections.h"
#include "services/common/incidents/keys.h"

namespace beaconwatch::alerts {
namespace {

using Context = grpc::ServerContext;

absl::StatusOr<std::string> KnownCentre(sql::Transaction& transaction, const Caller& caller,
                                        const std::string& asked) {
  ASSIGN_OR_RETURN(std::string centre, CentreToShow(caller.token, asked));
  if (!centre.empty()) RETURN_IF_ERROR(CheckCentreExists(transaction, centre));
  return centre;
}

// Adds the other incident's side of a correction of two, after the change to the first.
absl::Status CorrectCounterpart(sql::Transaction& transaction, const Caller& caller,
                                const v1::Signature& by, const v1::Correction& correction,
                                bool undone, std::vector<IncidentChange>& changes) {
  const std::string& id = CounterpartIn(correction);
  const std::string own_id = changes.front().record.incident().id();
  if (id.empty() || id == own_id) return absl::OkStatus();  // The two may have merged since.
  absl::StatusOr<v1::IncidentRecord> other = LoadIncident(transaction, caller.token, id);
  if (!other.ok()) return undone ? absl::OkStatus() : other.status();
  if (!undone) {
    if (other->incident().id() != id)
      return absl::InvalidArgumentError("write the other incident's id in digits alone");
    RETURN_IF_ERROR(CheckEditable(other->incident(), "", /*even_if_closed=*/true));
  }
  v1::Event event = MirrorCorrection(correction, own_id, undone, by, *other);
  changes.push_back({*other, keys::Of(*other), std::move(event)});
  return absl::OkStatus();
}

class Service final : public v1::AlertsService::Service {
 public:
  explicit Service(const ServiceHost& host) : host_(host), watch_(host), metrics_(host) {}

  grpc::Status GetIncident(Context* context, const v1::GetIncidentRequest* request,
                           v1::GetIncidentResponse* response) override {
    return Read(*context, *request,
                [&](const Caller& caller, sql::Transaction& transaction) -> absl::Status {
                  ASSIGN_OR_RETURN(const v1::IncidentRecord record,
                                   LoadIncident(transaction, caller.token, request->id()));
                  *response->mutable_incident() = ShownTo(caller.token, record);
                  for (v1::Event& event : TimelineOf(transaction, IdOf(record)))
                    *response->add_timeline() = std::move(event);
                  LogPersonalData(transaction, caller.actor, "GetIncident",
                                  {&response->incident()});
                  return absl::OkStatus();
                });
  }

  grpc::Status ListIncidents(Context* context, const v1::ListIncidentsRequest* request,
                             v1::ListIncidentsResponse* response) override {
    return Read(
        *context, *request,
        [&](const Caller& caller, sql::Transaction& transaction) -> absl::Status {
          v1::ListIncidentsRequest search = *request;
          ASSIGN_OR_RETURN(*search.mutable_centre(),
                           KnownCentre(transaction, caller, request->centre()));
          RETURN_IF_ERROR(alerts::ListIncidents(transaction, caller.token, search, *response));
          LogPersonalData(
              transaction, caller.actor, "ListIncidents",
              {response->incidents().pointer_begin(), response->incidents().pointer_end()});
          return absl::OkStatus();
        });
  }

  grpc::Status ListObservations(Context* context, const v1::ListObservationsRequest* request,
                                v1::ListObservationsResponse* response) override {
    return Read(*context, *request, [&](const Caller& caller, sql::Transaction& transaction) {
      return alerts::ListObservations(transaction, caller.token, *request, *response);
    });
  }

  grpc::Status ExportIncident(Context* context, const v1::ExportIncidentRequest* request,
                              v1::ExportIncidentResponse* response) override {
    return Write(*context, *request,
                 [&](const Caller& caller, sql::Transaction& transaction) -> absl::Status {
                   ASSIGN_OR_RETURN(
                       *response->mutable_text(),
                       alerts::ExportIncident(transaction, caller, *request, host_.settings));
                   return absl::OkStatus();
                 });
  }

  grpc::Status WatchIncidents(Context* context, const v1::WatchIncidentsRequest* request,
                              grpc::ServerWriter<v1::WatchIncidentsResponse>* stream) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) {
      Subscriber subscriber = {
          .caller = caller,
          .reads_path = request->report_path(),
          .send =
              [&](const v1::WatchIncidentsResponse& response, bool more) {
                return stream->Write(
                    response, more ? grpc::WriteOptions().set_buffer_hint() : grpc::WriteOptions());
              },
          .gone = [&] { return context->IsCancelled(); }};
      RETURN_IF_ERROR(host_.database.Read([&](sql::Transaction& transaction) -> absl::Status {
        ASSIGN_OR_RETURN(subscriber.centre, KnownCentre(transaction, caller, request->centre()));
        return absl::OkStatus();
      }));
      // A buffered write that carried the headers would wait for a flush that never came.
      stream->SendInitialMetadata();
      return watch_.Follow(request->cursor(), subscriber);
    });
  }

  grpc::Status AcknowledgeIncident(Context* context, const v1::AcknowledgeIncidentRequest* request,
                                   v1::AcknowledgeIncidentResponse* response) override {
    return Perform("AcknowledgeIncident", *context, *request, *response->mutable_incident());
  }
  grpc::Status NoteIncident(Context* context, const v1::NoteIncidentRequest* request,
                            v1::NoteIncidentResponse* response) override {
    return Perform("NoteIncident", *context, *request, *response->mutable_incident());
  }
  grpc::Status HandOverIncident(Context* context, const v1::HandOverIncidentRequest* request,
                                v1::HandOverIncidentResponse* response) override {
    return Perform("HandOverIncident", *context, *request, *response->mutable_incident());
  }
  grpc::Status CloseIncident(Context* context, const v1::CloseIncidentRequest* request,
                             v1::CloseIncidentResponse* response) override {
    return Perform("CloseIncident", *context, *request, *response->mutable_incident());
  }
  grpc::Status CorrectIncident(Context* context, const v1::CorrectIncidentRequest* request,
                               v1::CorrectIncidentResponse* response) override {
    return Perform("CorrectIncident", *context, *request, *response->mutable_incident());
  }
  grpc::Status UndoCorrection(Context* context, const v1::UndoCorrectionRequest* request,
                              v1::UndoCorrectionResponse* response) override {
    return Perform("UndoCorrection", *context, *request, *response->mutable_incident());
  }

  grpc::Status RedactNote(Context* context, const v1::RedactNoteRequest* request,
                          v1::RedactNoteResponse* response) override {
    return Write(*context, *request,
                 [&](const Caller& caller, sql::Transaction& transaction) -> absl::Status {
                   ASSIGN_OR_RETURN(const int entries,
                                    alerts::RedactNote(transaction, caller, *request));
                   response->set_entry_count(entries);
                   return absl::OkStatus();
                 });
  }

  grpc::Status AnnounceTest(Context* context, const v1::AnnounceTestRequest* request,
                            v1::AnnounceTestResponse* response) override {
    return Write(*context, *request,
                 [&](const Caller& caller, sql::Transaction& transaction) -> absl::Status {
                   ASSIGN_OR_RETURN(
                       *response->mutable_window(),
                       alerts::AnnounceTest(transaction, caller.actor, request->window()));
                   return absl::OkStatus();
                 });
  }

  grpc::Status PutCentre(Context* context, const v1::PutCentreRequest* request,
                         v1::PutCentreResponse* response) override {
    return Write(*context, *request,
                 [&](const Caller&, sql::Transaction& transaction) -> absl::Status {
                   ASSIGN_OR_RETURN(*response->mutable_centre(),
                                    alerts::PutCentre(transaction, request->centre()));
                   return absl::OkStatus();
                 });
  }

  grpc::Status DeleteCentre(Context* context, const v1::DeleteCentreRequest* request,
                            v1::DeleteCentreResponse* /*response*/) override {
    return Write(*context, *request, [&](const Caller&, sql::Transaction& transaction) {
      return alerts::DeleteCentre(transaction, request->name());
    });
  }

  grpc::Status ListCentres(Context* context, const v1::ListCentresRequest* request,
                           v1::ListCentresResponse* response) override {
    return Read(*context, *request, [&](const Caller&, sql::Transaction& transaction) {
      for (v1::Centre& centre : AllCentres(transaction))
        *response->add_centres() = std::move(centre);
      return absl::OkStatus();
    });
  }

 private:
  using Work = std::function<absl::Status(const Caller&, sql::Transaction&)>;

  grpc::Status Read(const Context& context, const google::protobuf::Message& request,
                    const Work& work) {
    return host_.authorizer.Guard(context, request, [&](const Caller& caller) {
      return host_.database.Read(
          [&](sql::Transaction& transaction) { return work(caller, transaction); });
    });
  }

  grpc::Status Write(const Context& context, const google::protobuf::Message& request,
                     const Work& work) {
    return host_.authorizer.Guard(context, request, [&](const Caller& caller) {
      return changes_.Transact(
          [&](sql::Transaction& transaction) { return work(caller, transaction); });
    });
  }

  template <typename Request>
  grpc::Status Perform(const char* method, const Context& context, const Request& request,
                       v1::Incident& result) {
    v1::Event event;
    grpc::Status status = Write(
        context, request, [&](const Caller& caller, sql::Transaction& transaction) -> absl::Status {
          if constexpr (std::is_same_v<Request, v1::HandOverIncidentRequest>)
            RETURN_IF_ERROR(CheckCentreExists(transaction, request.centre()));
          IncidentTable table(transaction);
          table.BeginWriting();
          ASSIGN_OR_RETURN(v1::IncidentRecord record,
                           LoadIncident(transaction, caller.token, request.id()));
          if constexpr (!std::is_same_v<Request, v1::NoteIncidentRequest>)
            RETURN_IF_ERROR(CheckMayAct(caller.token, record.incident()));
          v1::Signature by;
          by.set_actor(caller.actor);
          *by.mutable_time() = StampOf(absl::Now());
          const auto corrections_before = record.incident().corrections();
          ASSIGN_OR_RETURN(event, Act(request, by, record));
          std::vector<IncidentChange> changes = {{record, keys::Of(record), event}};
          if constexpr (std::is_same_v<Request, v1::CorrectIncidentRequest>) {
            RETURN_IF_ERROR(CorrectCounterpart(transaction, caller, by,
                                               *record.incident().corrections().rbegin(),
                                               /*undone=*/false, changes));
          } else if constexpr (std::is_same_v<Request, v1::UndoCorrectionRequest>) {
            RETURN_IF_ERROR(
                CorrectCounterpart(transaction, caller, by,
                                   *std::ranges::find(corrections_before, request.correction_id(),
                                                      &v1::Correction::id),
                                   /*undone=*/true, changes));
          }
          table.Save(changes);
          result = ShownTo(caller.token, std::move(record));
          LogPersonalData(transaction, caller.actor, method, {&result});
          return absl::OkStatus();
        });
    if (status.ok()) metrics_.CountAction(event.type(), result);
    return status;
  }

  const ServiceHost& host_;
  // Actions can queue behind the correlator. With connections of their own, they hold up no watch.
  Database changes_{host_.settings.database, 3};
  Watch watch_;
  AlertsMetrics metrics_;
};

}  // namespace

ServiceSpec Spec() {
  return {"alerts", v1::AlertsService::service_full_name(), &Settings::alerts_address,
          &Settings::alerts_metrics_address, [](const ServiceHost& host) {
            return std::unique_ptr<grpc::Service>(std::make_unique<Service>(host));
          }};
}

}  // namespace beaconwatch::alerts
