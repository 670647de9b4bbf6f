#include "decoder/position.h"

#include <fmt/core.h>

#include <GeographicLib/Geodesic.hpp>
#include <algorithm>
#include <cmath>
#include <numbers>

namespace beaconwatch {
namespace {

// A degree of latitude at the poles, where it is longest, so that a radius is never too small.
constexpr double kMetresPerDegree = 111'694;

std::string FormatAngle(double degrees, int width, char positive, char negative) {
  const int64_t thousandths = std::llround(std::abs(degrees) * 60'000);
  return fmt::format("{:0{}}°{:02}.{:03}'{}", thousandths / 60'000, width, thousandths / 1000 % 60,
                     thousandths % 1000, degrees < 0 && thousandths != 0 ? negative : positive);
}

}  // namespace

bool IsOnEarth(const Position& position) {
  return std::abs(position.latitude_deg) <= 90 && std::abs(position.longitude_deg) <= 180;
}

Position RoundedPosition(double latitude_deg, double longitude_deg, double step_deg,
                         double fix_error_m) {
  if (std::abs(longitude_deg) > 180) longitude_deg -= std::copysign(360, longitude_deg);
  const double half_step = step_deg / 2;
  const double widest_latitude = std::max(0.0, std::abs(latitude_deg) - half_step);
  // The start of the cosine's series, which is quicker and never less.
  const double square =
      widest_latitude * widest_latitude * (std::numbers::pi / 180) * (std::numbers::pi / 180);
  const double narrowing = 1 - square * (0.5 - square * (1.0 / 24));
  const double corner_m = half_step * kMetresPerDegree * std::sqrt(1 + narrowing * narrowing);
  // Adding zero turns a negative zero into zero.
  return {latitude_deg + 0.0, longitude_deg + 0.0, std::ceil(corner_m + fix_error_m)};
}

double DistanceM(const Position& from, const Position& to) {
  return LegBetween(from, to).distance_m;
}

bool IsWithin(const Position& a, const Position& b, double metres) {
  const double along_grid_deg =
      std::abs(a.latitude_deg - b.latitude_deg) + std::abs(a.longitude_deg - b.longitude_deg);
  return along_grid_deg * kMetresPerDegree <= metres || DistanceM(a, b) <= metres;
}

Leg LegBetween(const Position& from, const Position& to) {
  Leg leg;
  double arriving = 0;
  GeographicLib::Geodesic::WGS84().Inverse(from.latitude_deg, from.longitude_deg, to.latitude_deg,
                                           to.longitude_deg, leg.distance_m, leg.bearing_deg,
                                           arriving);
  leg.bearing_deg = std::fmod(leg.bearing_deg + 360, 360);
  return leg;
}

Position Travel(const Position& from, double course_deg, double distance_m) {
  Position to = from;
  GeographicLib::Geodesic::WGS84().Direct(from.latitude_deg, from.longitude_deg, course_deg,
                                          distance_m, to.latitude_deg, to.longitude_deg);
  return to;
}

std::string FormatDegreesMinutes(const Position& position) {
  return FormatAngle(position.latitude_deg, 2, 'N', 'S') + ' ' +
         FormatAngle(position.longitude_deg, 3, 'E', 'W');
}

}  // namespace beaconwatch
