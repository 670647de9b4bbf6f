#include "services/api/json.h"

#include <google/protobuf/util/json_util.h>

#include <stdexcept>

namespace beaconwatch {

std::string ToJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) throw std::runtime_error("cannot write JSON: " + status.ToString());
  return json;
}

}  // namespace beaconwatch
