// One request from the page to the console's API: a POST with a token, answered in JSON.
#pragma once

#include <google/protobuf/message.h>
#include <httplib.h>

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace beaconwatch::console {

struct ApiRequest {
  // Refuses a request from another site, one without a token, and one of a form that the page does
  // not send. Whether the token holds is for the services to say.
  static absl::StatusOr<ApiRequest> Admit(const httplib::Request& request,
                                          httplib::Response& response,
                                          const httplib::ContentReader& body);

  absl::StatusOr<std::string> ReadText() const;
  absl::Status ReadMessage(google::protobuf::Message& message) const;

  absl::Status Answer(const std::string& json) const;
  // Gives the next line of JSON, or nothing at the end.
  using NextLine = std::function<absl::StatusOr<std::optional<std::string>>()>;
  // Fails if the first line does. The rest are sent after the handler returns, and a failure among
  // them is the last line.
  absl::Status AnswerInLines(NextLine next) const;

  const httplib::Request& request;
  httplib::Response& response;
  const httplib::ContentReader& body;
  std::string secret;
  std::string actor;
};

absl::Status ParseJson(const std::string& json, google::protobuf::Message& message);

// As {"error": {"code": "NOT_FOUND", "message": ...}}, with the nearest HTTP status.
void AnswerWithError(const absl::Status& status, httplib::Response& response);

}  // namespace beaconwatch::console
