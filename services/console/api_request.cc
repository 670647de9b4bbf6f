#include "services/console/api_request.h"

#include <google/protobuf/util/json_util.h>

#include <nlohmann/json.hpp>

#include "absl/strings/escaping.h"
#include "decoder/status_macros.h"
#include "registry/text.h"
#include "services/common/auth/tokens.h"

namespace beaconwatch::console {
namespace {

constexpr size_t kMostBodyBytes = 256 << 10;
constexpr size_t kMostActorBytes = 200;

// The page sends the token itself, so another site has none to use. This is a second guard.
absl::Status CheckSameSite(const httplib::Request& request) {
  if (request.has_header("Sec-Fetch-Site")) {
    return request.get_header_value("Sec-Fetch-Site") == "same-origin"
               ? absl::OkStatus()
               : absl::PermissionDeniedError("the request is from another site");
  }
  // Browsers send that header only over HTTPS and to their own machine.
  const std::string origin = request.get_header_value("Origin");
  const std::string host = request.get_header_value("Host");
  if (origin.empty() || origin == "http://" + host || origin == "https://" + host)
    return absl::OkStatus();
  return absl::PermissionDeniedError(
      "the request seems to be from another site: its Origin is " + Printable(origin, 100) +
      " but its Host is " + Printable(host, 100) +
      ". A proxy in front of the console must pass on the browser's Host header; for nginx, set "
      "proxy_set_header Host $http_host");
}

std::string ErrorJson(const absl::Status& status) {
  const nlohmann::json error = {{"code", absl::StatusCodeToString(status.code())},
                                {"message", std::string(status.message())}};
  return nlohmann::json{{"error", error}}.dump(-1, ' ', false,
                                               nlohmann::json::error_handler_t::replace);
}

int HttpStatusOf(const absl::Status& status) {
  using enum absl::StatusCode;
  switch (status.code()) {
    case kInvalidArgument:
    case kFailedPrecondition:
    case kOutOfRange:
      return 400;
    case kUnauthenticated:
      return 401;
    case kPermissionDenied:
      return 403;
    case kNotFound:
      return 404;
    case kAlreadyExists:
    case kAborted:
      return 409;
    case kResourceExhausted:
      return 429;
    case kUnavailable:
    case kDeadlineExceeded:
    case kCancelled:
      return 503;
    default:
      return 500;
  }
}

}  // namespace

absl::StatusOr<ApiRequest> ApiRequest::Admit(const httplib::Request& request,
                                             httplib::Response& response,
                                             const httplib::ContentReader& body) {
  RETURN_IF_ERROR(CheckSameSite(request));
  ApiRequest api_request = {request, response, body};
  constexpr std::string_view kScheme = "Bearer ";
  const std::string authorization = request.get_header_value("Authorization");
  if (authorization.starts_with(kScheme)) api_request.secret = authorization.substr(kScheme.size());
  if (!tokens::HasFormOfSecret(api_request.secret))
    return absl::UnauthenticatedError("a token is needed, which is bw_ and 64 hex digits");
  if (!absl::Base64Unescape(request.get_header_value("Beaconwatch-Actor-Bin"),
                            &api_request.actor) ||
      api_request.actor.size() > kMostActorBytes) {
    return absl::InvalidArgumentError("the name must be base64 of at most 200 bytes");
  }
  const std::string type = request.get_header_value("Content-Type");
  if (!type.starts_with("application/json") && type != "application/octet-stream")
    return absl::InvalidArgumentError("the Content-Type must be application/json");
  if (!request.has_header("Content-Length") || request.has_header("Transfer-Encoding"))
    return absl::InvalidArgumentError("the request needs a Content-Length");
  return api_request;
}

absl::StatusOr<std::string> ApiRequest::ReadText() const {
  std::string text;
  if (body([&](const char* bytes, size_t size) {
        return text.append(bytes, size).size() <= kMostBodyBytes;
      })) {
    return text;
  }
  return absl::InvalidArgumentError(text.size() > kMostBodyBytes ? "the request is over 256 KiB"
                                                                 : "the request was cut off");
}

absl::Status ApiRequest::ReadMessage(google::protobuf::Message& message) const {
  ASSIGN_OR_RETURN(const std::string json, ReadText());
  return ParseJson(json, message);
}

absl::Status ApiRequest::Answer(const std::string& json) const {
  response.set_content(json, "application/json");
  return absl::OkStatus();
}

absl::Status ApiRequest::AnswerInLines(NextLine next) const {
  absl::StatusOr<std::optional<std::string>> first = next();
  RETURN_IF_ERROR(first.status());
  response.set_header("X-Accel-Buffering", "no");  // Or nginx in front would hold an alert back.
  response.set_chunked_content_provider(
      "application/x-ndjson",
      [line = std::move(first), next = std::move(next)](size_t, httplib::DataSink& sink) mutable {
        const auto send = [&](const std::string& json) {
          return sink.write((json + '\n').data(), json.size() + 1);
        };
        for (; line.ok() && line->has_value(); line = next()) {
          if (!send(**line)) return false;
        }
        if (!line.ok()) send(ErrorJson(line.status()));
        sink.done();
        return true;
      });
  return absl::OkStatus();
}

absl::Status ParseJson(const std::string& json, google::protobuf::Message& message) {
  const auto parsed = google::protobuf::util::JsonStringToMessage(json, &message);
  if (parsed.ok()) return absl::OkStatus();
  return absl::InvalidArgumentError("that is not JSON for a " + message.GetDescriptor()->name() +
                                    ": " + std::string(parsed.message()).substr(0, 200));
}

void AnswerWithError(const absl::Status& status, httplib::Response& response) {
  response.status = HttpStatusOf(status);
  response.set_content(ErrorJson(status), "application/json");
}

}  // namespace beaconwatch::console
