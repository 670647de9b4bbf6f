// Formats distances, durations and counts for people.
#pragma once

#include <string>

#include "absl/time/time.h"

namespace beaconwatch {

// In the text of the event that brings an incident its registration.
inline constexpr const char* kRegistrationFound = "Registration found.";

// "740 m" below a kilometre, and then "3.2 km (1.7 NM)".
std::string FormatDistance(double metres);

// "45 s", "12 min", "3 h 20 min", "2 d 4 h".
std::string FormatSpan(absl::Duration span);

// "1 burst", "2 bursts".
std::string FormatCount(size_t count, std::string_view noun);

}  // namespace beaconwatch
