#include "services/console/service.h"

#include <thread>

#include "absl/time/clock.h"
#include "decoder/status_macros.h"
#include "services/common/grpc/tls.h"
#include "services/common/monitoring/log.h"
#include "services/common/monitoring/metrics.h"
#include "services/common/process/signals.h"
#include "services/common/server/service_process.h"
#include "services/common/settings/addresses.h"
#include "services/console/api_request.h"
#include "services/console/gateway.h"
#include "services/console/http_server.h"
#include "services/console/pages.h"

namespace beaconwatch::console {
namespace {

void AddGeneralHandlers(httplib::Server& server, Counters& requests) {
  using httplib::Request;
  using httplib::Response;
  server.Get("/healthz", [](const Request&, Response& response) {
    response.set_content("Serving.\n", "text/plain");
  });
  // Before the library reads a body that nothing wants.
  server.set_pre_routing_handler([](const Request& request, Response& response) {
    const bool plain =
        request.path.size() <= 64 && request.path.find_first_of("\r\n") == std::string::npos;
    if (plain && (request.method == "POST" ? request.path.starts_with("/api/")
                                           : request.method == "GET" || request.method == "HEAD")) {
      return httplib::Server::HandlerResponse::Unhandled;
    }
    AnswerWithError(absl::NotFoundError("the console has no such page or method"), response);
    return httplib::Server::HandlerResponse::Handled;
  });
  server.set_exception_handler([](const Request&, Response& response, const std::exception_ptr&) {
    // Not the exception's words, which could quote the request.
    Log(Level::kError, "a request failed");
    AnswerWithError(absl::InternalError("the console failed"), response);
  });
  server.set_logger([&requests](const Request&, const Response& response) {
    requests.Add({{"status", std::to_string(response.status)}}).Increment();
  });
}

absl::Status ServeUntilStopped(const Settings& settings) {
  RETURN_IF_ERROR(MetricsPort::CheckAllowed(settings, settings.console_metrics_address));
  HttpServer server;
  RETURN_IF_ERROR(AddPages(server, settings));
  ASSIGN_OR_RETURN(const std::unique_ptr<Gateway> gateway, Gateway::AddTo(server, settings));
  RETURN_IF_ERROR(server.Bind(settings));
  MetricsPort metrics;
  RETURN_IF_ERROR(metrics.Open(settings.console_metrics_address));
  AddGeneralHandlers(server, AddCounters(metrics.registry(), "console_requests",
                                         "HTTP requests answered, by status."));
  std::atomic<bool> ended = false;
  std::thread listener([&] {
    server.listen_after_bind();
    ended = true;
  });
  // Until then, stop() would do nothing.
  while (!server.is_running() && !ended) absl::SleepFor(absl::Milliseconds(1));
  Log(Level::kInfo, "serving",
      {{"address", settings.console_address}, {"metrics", settings.console_metrics_address}});
  do {
    metrics.MeasureMemory();
  } while (!ended && !WaitForStopSignal(absl::Seconds(1)));

  const bool failed = ended;
  Log(Level::kInfo, "stopping");
  server.stop();
  gateway->CancelCalls();
  listener.join();
  return failed ? absl::UnavailableError("the console's port failed") : absl::OkStatus();
}

}  // namespace

absl::Status Serve(const Settings& settings) {
  return RunService("console", settings, [&] { return ServeUntilStopped(settings); });
}

absl::Status CheckHealth(const Settings& settings) {
  const std::string& listening = settings.console_address;
  const std::string address = DialledAs(listening);
  ASSIGN_OR_RETURN(const HostAndPort place, SplitAddress(address));
  const int port = std::stoi(place.port);
  std::unique_ptr<httplib::ClientImpl> client;
  if (DialsWithTls(settings, listening)) {
    const std::string& name =
        settings.tls_server_name.empty() ? place.host : settings.tls_server_name;
    client = std::make_unique<httplib::SSLClient>(name, port, settings.tls_cert, settings.tls_key);
    if (name != place.host) client->set_hostname_addr_map({{name, place.host}});
    if (!settings.tls_ca.empty()) client->set_ca_cert_path(settings.tls_ca);
  } else {
    client = std::make_unique<httplib::ClientImpl>(place.host, port);
  }
  client->set_connection_timeout(1);
  client->set_read_timeout(1);
  const absl::Time asked = absl::Now();
  const httplib::Result answer = client->Get("/healthz");
  if (answer && answer->status == 200) return absl::OkStatus();
  if (absl::Now() - asked >= absl::Seconds(1))
    return absl::DeadlineExceededError("the console at " + address + " does not answer");
  return absl::UnavailableError("the console at " + address + " is not serving: " +
                                (answer ? answer->reason : to_string(answer.error())));
}

}  // namespace beaconwatch::console
