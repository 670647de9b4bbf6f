#include "services/alerts/service.h"

#include <type_traits>

#include "absl/time/clock.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "registry/base/status_macros.h"
#include "registry/base/timestamps.h"
#include "services/alerts/arrangements.h"
#include "services/alerts/queries.h"
#include "services/alerts/watch.h"
#include "services/api/messages.h"
#include "services/incidents/keys.h"
#include "services/runtime/metrics.h"
#include "services/runtime/rpc.h"

namespace beaconwatch::alerts {
namespace {

using Context = grpc::ServerContext;

class Service final : public v1::AlertsService::Service {
 public:
  explicit Service(const Host& host)
      : database_(host.database),
        watch_(host),
        subscribers_(AddGauge(host.metrics, "subscribers", "Open watch streams.")),
        delivered_(
            AddCounters(host.metrics, "deliveries", "Incidents and events sent to subscribers.")
                .Add({})),
        actions_(AddCounters(host.metrics, "actions",
                             "What officers have done to incidents, by type.")) {}

  grpc::Status GetIncident(Context* context, const v1::GetIncidentRequest* request,
                           v1::GetIncidentResponse* response) override {
    return ToGrpc(database_.Read([&](sql::Transaction& transaction) -> absl::Status {
      IncidentTable table(transaction);
      ASSIGN_OR_RETURN(const v1::IncidentRecord record, LoadIncident(table, request->id()));
      *response->mutable_incident() = record.incident();
      for (v1::Event& event : TimelineOf(transaction, IdOf(record)))
        *response->add_timeline() = std::move(event);
      LogPersonalData(transaction, ActorOf(*context), "GetIncident", {&record.incident()});
      return absl::OkStatus();
    }));
  }

  grpc::Status ListIncidents(Context* context, const v1::ListIncidentsRequest* request,
                             v1::ListIncidentsResponse* response) override {
    return ToGrpc(database_.Read([&](sql::Transaction& transaction) {
      if (!request->centre().empty())
        RETURN_IF_ERROR(CheckCentreExists(transaction, request->centre()));
      RETURN_IF_ERROR(alerts::ListIncidents(transaction, *request, *response));
      LogPersonalData(transaction, ActorOf(*context), "ListIncidents",
                      {response->incidents().pointer_begin(), response->incidents().pointer_end()});
      return absl::OkStatus();
    }));
  }

  grpc::Status ListObservations(Context* /*context*/, const v1::ListObservationsRequest* request,
                                v1::ListObservationsResponse* response) override {
    return ToGrpc(database_.Read([&](sql::Transaction& transaction) {
      return alerts::ListObservations(transaction, *request, *response);
    }));
  }

  grpc::Status WatchIncidents(Context* context, const v1::WatchIncidentsRequest* request,
                              grpc::ServerWriter<v1::WatchIncidentsResponse>* stream) override {
    if (!request->centre().empty()) {
      const absl::Status known = database_.Read([&](sql::Transaction& transaction) {
        return CheckCentreExists(transaction, request->centre());
      });
      if (!known.ok()) return ToGrpc(known);
    }
    const auto send = [&](const v1::WatchIncidentsResponse& response) {
      if (response.has_incident()) delivered_.Increment();
      return stream->Write(response);
    };
    subscribers_.Increment();
    const absl::Status status =
        watch_.Follow(*request, {ActorOf(*context), send, [&] { return context->IsCancelled(); }});
    subscribers_.Decrement();
    return ToGrpc(status);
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

  grpc::Status AnnounceTest(Context* context, const v1::AnnounceTestRequest* request,
                            v1::AnnounceTestResponse* response) override {
    return ToGrpc(database_.Transact([&](sql::Transaction& transaction) -> absl::Status {
      ASSIGN_OR_RETURN(*response->mutable_window(),
                       alerts::AnnounceTest(transaction, ActorOf(*context), request->window()));
      return absl::OkStatus();
    }));
  }

  grpc::Status PutCentre(Context* /*context*/, const v1::PutCentreRequest* request,
                         v1::PutCentreResponse* response) override {
    return ToGrpc(database_.Transact([&](sql::Transaction& transaction) -> absl::Status {
      ASSIGN_OR_RETURN(*response->mutable_centre(),
                       alerts::PutCentre(transaction, request->centre()));
      return absl::OkStatus();
    }));
  }

  grpc::Status DeleteCentre(Context* /*context*/, const v1::DeleteCentreRequest* request,
                            v1::DeleteCentreResponse* /*response*/) override {
    return ToGrpc(database_.Transact([&](sql::Transaction& transaction) {
      return alerts::DeleteCentre(transaction, request->name());
    }));
  }

  grpc::Status ListCentres(Context* /*context*/, const v1::ListCentresRequest* /*request*/,
                           v1::ListCentresResponse* response) override {
    return ToGrpc(database_.Read([&](sql::Transaction& transaction) {
      for (v1::Centre& centre : AllCentres(transaction))
        *response->add_centres() = std::move(centre);
      return absl::OkStatus();
    }));
  }

 private:
  template <typename Request>
  grpc::Status Perform(const char* method, const Context& context, const Request& request,
                       v1::Incident& result) {
    v1::Event event;
    const absl::Status status =
        database_.Transact([&](sql::Transaction& transaction) -> absl::Status {
          if constexpr (std::is_same_v<Request, v1::HandOverIncidentRequest>)
            RETURN_IF_ERROR(CheckCentreExists(transaction, request.centre()));
          IncidentTable table(transaction);
          table.BeginWriting();
          ASSIGN_OR_RETURN(v1::IncidentRecord record, LoadIncident(table, request.id()));
          v1::Signature by;
          by.set_actor(ActorOf(context));
          *by.mutable_time() = StampOf(absl::Now());
          ASSIGN_OR_RETURN(event, Act(request, by, record));
          table.Save({{record, keys::Of(record), event}});
          result = record.incident();
          LogPersonalData(transaction, by.actor(), method, {&result});
          return absl::OkStatus();
        });
    if (status.ok()) actions_.Add({{"type", WordFor(event.type())}}).Increment();
    return ToGrpc(status);
  }

  Database& database_;
  Watch watch_;
  prometheus::Gauge& subscribers_;
  prometheus::Counter& delivered_;
  Counters& actions_;
};

}  // namespace

ServiceSpec Spec() {
  return {"alerts", v1::AlertsService::service_full_name(), &Settings::alerts_address,
          &Settings::alerts_metrics_address, [](const Host& host) {
            return std::unique_ptr<grpc::Service>(std::make_unique<Service>(host));
          }};
}

}  // namespace beaconwatch::alerts
