// Converts the results of the decoder's checks to the API's messages.
#pragma once

#include <string>

#include "beaconwatch/v1/incident.pb.h"
#include "decoder/check/check.h"

namespace beaconwatch {

v1::Check ToProto(const check::Check& check, check::Profile profile);

bool HasFault(const v1::Incident& incident, const std::string& id);

// "405.2 ± 0.1 bit/s"; empty if nothing was measured.
std::string MeasuredIn(const v1::Check& check);
// "fgb.bit_rate: 405.2 bit/s, where T.001 2.2.4 allows 396 to 404".
std::string FaultIn(const v1::Check& check);

}  // namespace beaconwatch
