// Places on the WGS-84 ellipsoid.
#pragma once

#include <string>

namespace beaconwatch {

struct Position {
  double latitude_deg = 0;   // North is positive; -90 to 90.
  double longitude_deg = 0;  // East is positive; -180 to 180.
  double uncertainty_m = 0;  // Radius within which the transmitter should be.

  bool operator==(const Position&) const = default;
};

// What we allow for a satellite fix itself: the 95 % accuracy that T.018 asks of a beacon.
inline constexpr double kFixErrorM = 30;

// Of latitude, at the equator.
inline constexpr double kShortestDegreeM = 110'574;
inline constexpr double kMetresPerNauticalMile = 1852;
inline constexpr double kMetresPerSecondPerKnot = kMetresPerNauticalMile / 3600;

// Whether both angles are in range. False for NaN.
bool IsOnEarth(const Position& position);

// A position that was rounded to `step_deg` on both axes. Its uncertainty is the distance to the
// farthest corner of that cell plus `fix_error_m`. Wraps a longitude just past 180 degrees.
Position RoundedPosition(double latitude_deg, double longitude_deg, double step_deg,
                         double fix_error_m = kFixErrorM);

// The length of the shortest path between two places.
double DistanceM(const Position& from, const Position& to);

// Whether two places are at most `metres` apart. Cheap where they are much closer than that.
bool IsWithin(const Position& a, const Position& b, double metres);

struct Leg {
  double distance_m = 0;
  double bearing_deg = 0;  // The true course, 0 up to 360, on which the shortest path sets out.
};
Leg LegBetween(const Position& from, const Position& to);

// The place reached by setting out on a true course and keeping to the shortest path.
Position Travel(const Position& from, double course_deg, double distance_m);

// Degrees and decimal minutes, as read over the radio: 50°07.400'N 004°34.067'W.
std::string FormatDegreesMinutes(const Position& position);

}  // namespace beaconwatch
