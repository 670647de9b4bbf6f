// Formats the API's messages as text for a terminal. Each result ends with a line end.
#pragma once

#include <string>
#include <vector>

#include "beaconwatch/v1/alerts.pb.h"
#include "beaconwatch/v1/registry.pb.h"

namespace beaconwatch::formats {

// A decoded message, with its fields if it has them.
std::string Describe(const v1::DecodedMessage& message);
// One line of it.
std::string Summary(const v1::DecodedMessage& message);

// "EPIRB", "MAYDAY on AIS" and so on, without a line end.
std::string KindOf(const v1::Incident& incident);
// An incident in a few lines: what, where, who, and the flags.
std::string Describe(const v1::Incident& incident);
// A change in the watch stream. What needs action is shown in full.
std::string Describe(const v1::WatchIncidentsResponse& news);
// One page, in the order that it would be read over the telephone.
std::string Brief(const v1::Incident& incident, const std::vector<v1::Event>& timeline);

std::string Describe(const v1::Registration& registration);
std::string Summary(const v1::Registration& registration);
std::string Describe(const v1::Finding& finding);

}  // namespace beaconwatch::formats
