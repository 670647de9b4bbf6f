// Converts measurements, orbits and solutions to and from the API's messages.
#pragma once

#include "beaconwatch/v1/location.pb.h"
#include "decoder/location/solver.h"

namespace beaconwatch {

v1::Measurement ToProto(const location::Measurement& measurement);
// Says what is missing or out of range.
absl::StatusOr<location::Measurement> MeasurementOf(const v1::Measurement& given);

v1::Orbit ToProto(const location::Elements& elements);
location::Elements ElementsOf(const v1::Orbit& orbit);

// `time` is that of the latest measurement.
v1::Location ToProto(const location::Outcome& outcome, absl::Time time);

// "95 % ellipse reaching 900 m along 040° true and 300 m across"; empty for a position without one.
std::string FormatEllipse(const v1::Position& position);

}  // namespace beaconwatch
