// Validates a registration before it is stored.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "beaconwatch/v1/registration.pb.h"

namespace beaconwatch::registry {

// Puts every field in its clean spelling and then calls Complete. Refuses what cannot be right,
// naming each such field.
absl::Status Validate(v1::Registration& registration);

// For a record whose fields are clean: drops empty and repeated contacts and uses, makes it active
// if it has no status, and sets `warnings` by holding the decoded Hex ID against the rest. A
// disagreement is only doubtful, as beacons move between vessels before anyone recodes them.
void Complete(v1::Registration& registration);

// The country code within an MMSI (ITU-R M.585), or 0 if it has none.
int CountryOfMmsi(std::string_view mmsi);

// Whether two codes are both allocated, and to different countries. Many have several codes.
bool CountriesDiffer(int code, int other_code);

// The country code of the registration's first MMSI that has one, if none of its MMSIs is of the
// country with `code`. Otherwise 0.
int ForeignFlagState(int code, const v1::Registration& registration);

// The MMSIs, and the call signs without spaces, of all the registration's uses.
std::vector<std::string> MmsisOf(const v1::Registration& registration);
std::vector<std::string> CallSignsOf(const v1::Registration& registration);

// Whether there are registered values and the coded one, which may be empty, is none of them.
// Case and punctuation do not count.
bool Contradicts(std::string_view coded, const std::vector<std::string>& registered);

}  // namespace beaconwatch::registry
