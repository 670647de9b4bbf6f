// Locates a transmitter from any mix of times of arrival, frequencies and bearings.
// docs/locating.md describes the method.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "decoder/location/measurement.h"
#include "decoder/location/orbits.h"
#include "decoder/position.h"

namespace beaconwatch::location {

// It holds the transmitter 95 times in 100, if that is at this solution and not at another.
struct Ellipse {
  double semi_major_m = 0;
  double semi_minor_m = 0;
  double azimuth_deg = 0;  // Of the major axis, from true north; 0 up to 180.
};

struct Solution {
  Position position;  // Its uncertainty is the ellipse's semi-major axis.
  Ellipse ellipse;
  double probability = 1;
  int measurements_used = 0;  // A time and a frequency count as two.
  int measurements_rejected = 0;
  // Only if the measurements fit no transmitter at rest. The position is then at the latest of
  // them.
  std::optional<double> speed_mps;
};

struct Outcome {
  std::vector<Solution> solutions;  // Likeliest first.
  // Why there are none; or else what to know about them, if anything. It is for people.
  std::string reason;
  bool moving = false;  // Whether the measurements do not fit a transmitter at rest.
};

// What is known of the transmitter beforehand. Each sigma is a standard deviation.
struct Assumptions {
  double height_m = 0;  // Above the ellipsoid.
  double height_sigma_m = 0;
  double speed_sigma_mps = 0;  // Of each of its two components.
};

// The measurements are one transmitter's, in any order, and each must pass Validate. Of very many,
// an even sample is used. Thread-safe.
Outcome Locate(std::span<const Measurement> measurements, const Orbits& orbits,
               const Assumptions& assumptions = {});

}  // namespace beaconwatch::location
