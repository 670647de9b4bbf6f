#include "services/console/gateway.h"

#include <map>
#include <nlohmann/json.hpp>

#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "beaconwatch/v1/access.grpc.pb.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "beaconwatch/v1/ingest.grpc.pb.h"
#include "beaconwatch/v1/notifier.grpc.pb.h"
#include "beaconwatch/v1/registry.grpc.pb.h"
#include "decoder/log/log_reader.h"
#include "decoder/status_macros.h"
#include "services/common/api/decoded_message.h"
#include "services/common/api/json.h"
#include "services/common/formats/track_export.h"
#include "services/common/grpc/stream_deadline.h"
#include "services/common/grpc/tls.h"
#include "services/console/http_server.h"
#include "services/console/upstream.h"

namespace beaconwatch::console {
namespace {

// Some threads are kept from the watches, for everything else.
constexpr int kMostWatches = HttpServer::kThreads - 32;
constexpr size_t kMostDecoded = 50;
constexpr absl::Duration kCallTimeout = absl::Seconds(30);

template <typename Stub, typename Request, typename Response>
using Method = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Response*);

template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Call(Upstream& service, Method<Stub, Request, Response> method,
                              const ApiRequest& api_request, const Request& request,
                              absl::Duration timeout = kCallTimeout) {
  const auto call = service.NewCall(api_request);
  call->set_deadline(absl::ToChronoTime(absl::Now() + timeout));
  ASSIGN_OR_RETURN(const auto channel, service.Connect(std::min(timeout, kLongestSilence)));
  Response response;
  RETURN_IF_ERROR(service.Outcome((Stub(channel).*method)(call.get(), request, &response)));
  return response;
}

// A streaming call, which is cancelled if it is dropped before its end, or is silent for too long.
template <typename Stream, typename Response>
struct Relay {
  Relay(Upstream& to, const ApiRequest& api_request, absl::Duration silence)
      : service(to), call(to.NewCall(api_request)), longest_silence(silence) {}
  ~Relay() {
    if (stream == nullptr) return;
    call->TryCancel();
    while (NextLine().value_or(std::nullopt)) {
    }
  }

  absl::StatusOr<std::optional<std::string>> NextLine() {
    deadline.Set(longest_silence);
    if (Response response; stream->Read(&response)) {
      deadline.Clear();
      return ToJson(response);
    }
    RETURN_IF_ERROR(service.Outcome(deadline.Explain(std::exchange(stream, nullptr)->Finish())));
    return std::nullopt;
  }

  Upstream& service;
  std::shared_ptr<grpc::ClientContext> call;
  const absl::Duration longest_silence;
  StreamDeadline deadline{*call};
  std::unique_ptr<Stream> stream;
};

class Methods final : public Gateway {
  using Alerts = v1::AlertsService::Stub;
  using Notifier = v1::NotifierService::Stub;
  using Registry = v1::RegistryService::Stub;

 public:
  Methods(const Settings& settings, std::shared_ptr<ReconnectingChannel> alerts,
          std::shared_ptr<ReconnectingChannel> registry,
          std::shared_ptr<ReconnectingChannel> ingest,
          std::shared_ptr<ReconnectingChannel> notifier)
      : settings_(settings),
        alerts_("alerts", std::move(alerts)),
        registry_("registry", std::move(registry)),
        ingest_("ingest", std::move(ingest)),
        notifier_("notifier", std::move(notifier)) {
    Pass(alerts_, &Alerts::GetIncident);
    Pass(alerts_, &Alerts::ListIncidents);
    Pass(alerts_, &Alerts::AcknowledgeIncident);
    Pass(alerts_, &Alerts::NoteIncident);
    Pass(alerts_, &Alerts::HandOverIncident);
    Pass(alerts_, &Alerts::CloseIncident);
    Pass(alerts_, &Alerts::ListCentres);
    Pass(alerts_, &Alerts::ExportIncident);
    Pass(alerts_, &Alerts::CorrectIncident);
    Pass(alerts_, &Alerts::UndoCorrection);
    Pass(alerts_, &Alerts::RedactNote);
    Pass(notifier_, &Notifier::PutRecipient);
    Pass(notifier_, &Notifier::ListRecipients);
    Pass(notifier_, &Notifier::DeleteRecipient);
    Pass(notifier_, &Notifier::TestRecipient);
    Pass(registry_, &Registry::TransferRegistration);
    Pass(registry_, &Registry::ErasePersonalData);
    Pass(ingest_, &v1::IngestService::Stub::SubmitAlertText);
    Pass(registry_, &Registry::ListRegistrations);
    Pass(registry_, &Registry::GetRegistration);
    Pass(registry_, &Registry::CreateRegistration);
    Pass(registry_, &Registry::UpdateRegistration);
    Pass(registry_, &Registry::ListVersions);
    Pass(ingest_, &v1::IngestService::Stub::ListReceivers);
    handlers_["WhoAmI"] = std::bind_front(&Methods::WhoAmI, this);
    handlers_["WatchIncidents"] = std::bind_front(&Methods::WatchIncidents, this);
    handlers_["ImportRegistrations"] = std::bind_front(&Methods::ImportRegistrations, this);
    handlers_["GetTrack"] = std::bind_front(&Methods::GetTrack, this);
    handlers_["GetTiles"] = std::bind_front(&Methods::GetTiles, this);
    handlers_["Decode"] = std::bind_front(&Methods::Decode, this);
  }

  absl::Status Handle(const std::string& method, const ApiRequest& api_request) const {
    const auto handler = handlers_.find(method);
    if (handler == handlers_.end()) return absl::NotFoundError("the console has no such method");
    return handler->second(api_request);
  }

  void CancelCalls() override {
    for (Upstream* service : {&alerts_, &registry_, &ingest_, &notifier_}) service->CancelCalls();
  }

 private:
  template <typename Stub, typename Request, typename Response>
  void Pass(Upstream& service, Method<Stub, Request, Response> method) {
    const std::string& type = Request::descriptor()->name();
    handlers_[type.substr(0, type.rfind("Request"))] =
        [&service, method](const ApiRequest& api_request) -> absl::Status {
      Request request;
      RETURN_IF_ERROR(api_request.ReadMessage(request));
      ASSIGN_OR_RETURN(const Response response, Call(service, method, api_request, request));
      return api_request.Answer(ToJson(response));
    };
  }

  // Any service can say, so that one being down keeps nobody from signing in.
  absl::StatusOr<v1::WhoAmIResponse> Identify(const ApiRequest& api_request) {
    absl::StatusOr<v1::WhoAmIResponse> caller;
    for (Upstream* service : {&alerts_, &registry_, &ingest_}) {
      caller = Call(*service, &v1::AccessService::Stub::WhoAmI, api_request, {}, absl::Seconds(3));
      if (caller.ok() || absl::IsUnauthenticated(caller.status())) break;
    }
    return caller;
  }

  absl::Status WhoAmI(const ApiRequest& api_request) {
    ASSIGN_OR_RETURN(const v1::WhoAmIResponse caller, Identify(api_request));
    return api_request.Answer(ToJson(caller));
  }

  absl::Status WatchIncidents(const ApiRequest& api_request) {
    v1::WatchIncidentsRequest request;
    RETURN_IF_ERROR(api_request.ReadMessage(request));
    const std::shared_ptr<void> place(nullptr, [this](void*) { --watches_; });
    if (++watches_ > kMostWatches)
      return absl::ResourceExhaustedError("this console has too many watching; run another");
    using News = v1::WatchIncidentsResponse;
    ASSIGN_OR_RETURN(const auto channel, alerts_.Connect(kLongestSilence));
    // Without the path, heartbeats are 15 seconds apart.
    const auto relay = std::make_shared<Relay<grpc::ClientReader<News>, News>>(
        alerts_, api_request, (request.report_path() ? 1 : 2) * kLongestSilence);
    relay->deadline.Set(kLongestSilence);
    relay->stream = Alerts(channel).WatchIncidents(relay->call.get(), request);
    return api_request.AnswerInLines([relay, place] { return relay->NextLine(); });
  }

  // The body is the file, and the options are JSON in the query.
  absl::Status ImportRegistrations(const ApiRequest& api_request) {
    using Piece = v1::ImportRegistrationsRequest;
    using News = v1::ImportRegistrationsResponse;
    constexpr size_t kPieceBytes = 256 << 10;
    Piece piece;
    RETURN_IF_ERROR(
        ParseJson(api_request.request.get_param_value("options"), *piece.mutable_options()));
    RETURN_IF_ERROR(Identify(api_request).status());
    ASSIGN_OR_RETURN(const auto channel, registry_.Connect(kLongestSilence));
    const auto relay = std::make_shared<Relay<grpc::ClientReaderWriter<Piece, News>, News>>(
        registry_, api_request, kLongestImportSilence);
    relay->deadline.Set(kLongestSilence);
    relay->stream = Registry(channel).ImportRegistrations(relay->call.get());
    relay->deadline.Clear();  // The browser may be slow.
    // After a refusal the rest is still read, as a browser hears no answer until it has sent all.
    bool wanted = true;
    const auto send = [&] {
      relay->deadline.Set(kLongestImportSilence);
      wanted = wanted && relay->stream->Write(piece);
      relay->deadline.Clear();
      piece.clear_data();
    };
    const bool whole = api_request.body([&](const char* bytes, size_t size) {
      if (piece.mutable_data()->append(bytes, size).size() >= kPieceBytes) send();
      return true;
    });
    if (!whole) return absl::InvalidArgumentError("the upload was cut off; nothing is stored");
    send();
    relay->deadline.Set(kLongestImportSilence);
    relay->stream->WritesDone();
    return api_request.AnswerInLines([relay] { return relay->NextLine(); });
  }

  // The positions in an incident's observations that are fit to be plotted.
  absl::Status GetTrack(const ApiRequest& api_request) {
    v1::ListObservationsRequest request;
    RETURN_IF_ERROR(api_request.ReadMessage(request));
    request.set_page_size(500);
    std::vector<v1::Position> track;
    do {
      ASSIGN_OR_RETURN(const auto page,
                       Call(alerts_, &Alerts::ListObservations, api_request, request));
      for (v1::Position& position :
           formats::TrackOf({page.observations().begin(), page.observations().end()})) {
        track.push_back(std::move(position));
      }
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    std::stable_sort(track.begin(), track.end(), [](const auto& a, const auto& b) {
      return a.time().seconds() < b.time().seconds();
    });
    return api_request.Answer(ListJson("positions", track));
  }

  // Not for everyone, as the address may hold a key.
  absl::Status GetTiles(const ApiRequest& api_request) {
    RETURN_IF_ERROR(Identify(api_request).status());
    const nlohmann::json tiles = {{"url", settings_.tile_url},
                                  {"attribution", settings_.tile_attribution}};
    return api_request.Answer(tiles.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  }

  // As `decode --all --fields` does, which needs no service.
  absl::Status Decode(const ApiRequest& api_request) {
    RETURN_IF_ERROR(Identify(api_request).status());
    ASSIGN_OR_RETURN(const std::string body, api_request.ReadText());
    const auto request = nlohmann::json::parse(body, nullptr, /*allow_exceptions=*/false);
    if (!request.contains("text") || !request["text"].is_string())
      return absl::InvalidArgumentError(R"(the request must be {"text": "..."})");
    std::vector<v1::DecodedMessage> messages;
    LogReader reader({.list_fields = true, .may_be_utf16 = false}, [&](Entry&& entry) {
      if (messages.size() <= kMostDecoded) messages.push_back(ToProto(entry));
    });
    reader.Feed(request["text"].get_ref<const std::string&>());
    reader.Finish();
    if (messages.size() <= kMostDecoded) return api_request.Answer(ListJson("messages", messages));
    return absl::InvalidArgumentError(
        "that is over 50 messages; for a log, use beaconwatch decode");
  }

  template <typename Message>
  static std::string ListJson(const std::string& name, const std::vector<Message>& messages) {
    const auto append = [](std::string* json, const Message& each) { *json += ToJson(each); };
    return "{\"" + name + "\":[" + absl::StrJoin(messages, ",", append) + "]}";
  }

  const Settings& settings_;
  Upstream alerts_;
  Upstream registry_;
  Upstream ingest_;
  Upstream notifier_;
  std::atomic<int> watches_ = 0;
  std::map<std::string, std::function<absl::Status(const ApiRequest&)>> handlers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Gateway>> Gateway::AddTo(httplib::Server& server,
                                                        const Settings& settings) {
  ASSIGN_OR_RETURN(auto alerts, MakeReconnectingChannel(settings, settings.alerts_address));
  ASSIGN_OR_RETURN(auto registry, MakeReconnectingChannel(settings, settings.registry_address));
  ASSIGN_OR_RETURN(auto ingest, MakeReconnectingChannel(settings, settings.ingest_address));
  ASSIGN_OR_RETURN(auto notifier, MakeReconnectingChannel(settings, settings.notifier_address));
  auto gateway = std::make_unique<Methods>(settings, alerts, registry, ingest, notifier);
  server.Post("/api/(.*)", [&methods = *gateway](const httplib::Request& request,
                                                 httplib::Response& response,
                                                 const httplib::ContentReader& body) {
    const absl::StatusOr<ApiRequest> api_request = ApiRequest::Admit(request, response, body);
    const absl::Status status =
        api_request.ok() ? methods.Handle(request.matches[1], *api_request) : api_request.status();
    if (!status.ok()) AnswerWithError(status, response);
  });
  return gateway;
}

}  // namespace beaconwatch::console
