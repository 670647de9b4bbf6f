// What SGP4's two halves share. Internal.
#pragma once

#include <cmath>
#include <numbers>

#include "absl/time/time.h"

namespace beaconwatch::location {

inline constexpr double kTurn = 2 * std::numbers::pi;
inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;

// WGS-72, to which the elements are fitted. The root of GM is in Earth radii and minutes.
inline constexpr double kWgs72RadiusM = 6'378'135;
inline constexpr double kGravityRoot = 0.07436691613317342;

// Mean elements, or their rates, in radians and minutes.
struct MeanOrbit {
  double motion = 0;
  double eccentricity = 0;
  double inclination = 0;
  double node = 0;
  double perigee = 0;
  double anomaly = 0;
};

// Greenwich mean sidereal time by the IAU's 1982 formula, in radians. UTC stands in for UT1.
inline double SiderealAngle(absl::Time time) {
  const double seconds = absl::ToDoubleSeconds(time - absl::FromUnixSeconds(946'728'000));
  const double centuries = seconds / (86'400.0 * 36'525);
  const double sidereal_s =
      67'310.54841 + std::fmod(seconds, 86'400) +
      centuries * (8'640'184.812866 + centuries * (0.093104 - 6.2e-6 * centuries));
  const double angle = std::fmod(sidereal_s, 86'400) * (kTurn / 86'400);
  return angle < 0 ? angle + kTurn : angle;
}

}  // namespace beaconwatch::location
