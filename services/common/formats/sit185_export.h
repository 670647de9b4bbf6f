// An incident as a six-paragraph SIT 185 message.
#pragma once

#include <string>

#include "beaconwatch/v1/incident.pb.h"

namespace beaconwatch::formats {

// It uses only the characters of a telex, in lines of at most 69, and fits AFTN's 1800 characters
// whatever ends its lines: the least important lines are left out until it does. `sequence` counts
// the messages to one recipient, or is 0. `first` says that none has gone before it for the
// incident.
std::string ToSit185(const v1::Incident& incident, int64_t sequence, bool first);

// A message that no reader should take for an alert.
std::string Sit185Test();

}  // namespace beaconwatch::formats
