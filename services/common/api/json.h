// The API's messages as JSON.
#pragma once

#include <google/protobuf/message.h>

#include <string>

namespace beaconwatch {

// Protobuf's JSON with the proto field names, on one line, without a line end.
std::string ToJson(const google::protobuf::Message& message);

}  // namespace beaconwatch
