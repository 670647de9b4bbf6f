// An incident as a message of the Common Alerting Protocol, version 1.2.
#pragma once

#include <string>

#include "beaconwatch/v1/storage.pb.h"

namespace beaconwatch::formats {

using CapMessages = google::protobuf::RepeatedPtrField<v1::CapMessage>;

// With no `earlier` messages it is an Alert. With them it is a Cancel if the incident has been
// cancelled, closed or merged, and otherwise an Update. `link` may be empty.
std::string ToCap(const v1::Incident& incident, const v1::CapMessage& message,
                  const CapMessages& earlier, const std::string& link);

// A message with the status Test.
std::string CapTest(const v1::CapMessage& message);

// Adds a message to those that later ones reference: the first, and the latest few.
void RememberCapMessage(v1::CapMessage message, CapMessages& earlier);

}  // namespace beaconwatch::formats
