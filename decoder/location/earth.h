// Vectors in the Earth-fixed frame of WGS-84, in metres. Internal.
#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <cmath>

#include "decoder/location/mean_orbit.h"
#include "decoder/position.h"

namespace beaconwatch::location {

using Vector = Eigen::Vector3d;

inline constexpr double kLightMps = 299'792'458;
inline constexpr double kEarthRadiusM = 6'378'137;
inline constexpr double kEccentricitySquared = 6.69437999014e-3;
inline constexpr double kEarthRadiansPerSecond = 7.292115e-5;
inline constexpr double kEarthGravity = 3.986004418e14;  // GM.

inline Vector VectorOf(const std::array<double, 3>& array) {
  return {array[0], array[1], array[2]};
}
inline std::array<double, 3> ArrayOf(const Vector& vector) {
  return {vector.x(), vector.y(), vector.z()};
}

// The cross product of the Earth's rotation with it.
inline Vector SpinOf(const Vector& vector) {
  return kEarthRadiansPerSecond * Vector(-vector.y(), vector.x(), 0);
}

// A place on the ellipsoid, known by its upward normal, which has no trouble at the poles or at
// 180°.
class Spot {
 public:
  explicit Spot(const Vector& normal) : up_(normal.normalized()) {
    const double from_axis = std::sqrt(up_.x() * up_.x() + up_.y() * up_.y());
    east_ = from_axis > 0 ? Vector(-up_.y() / from_axis, up_.x() / from_axis, 0) : Vector::UnitY();
    north_ = up_.cross(east_);
    curvature_m_ = kEarthRadiusM / std::sqrt(1 - kEccentricitySquared * up_.z() * up_.z());
  }

  static Spot At(double latitude_deg, double longitude_deg) {
    const double latitude = latitude_deg * kRadiansPerDegree;
    const double longitude = longitude_deg * kRadiansPerDegree;
    return Spot({std::cos(latitude) * std::cos(longitude), std::cos(latitude) * std::sin(longitude),
                 std::sin(latitude)});
  }

  const Vector& up() const { return up_; }
  const Vector& east() const { return east_; }
  const Vector& north() const { return north_; }

  Vector Point(double height_m) const {
    return (curvature_m_ + height_m) * up_ -
           Vector(0, 0, kEccentricitySquared * curvature_m_ * up_.z());
  }

  // Exact for short steps.
  Spot Moved(double east_m, double north_m) const {
    const double meridian_m =
        curvature_m_ * (1 - kEccentricitySquared) / (1 - kEccentricitySquared * up_.z() * up_.z());
    return Spot(up_ + east_ * (east_m / curvature_m_) + north_ * (north_m / meridian_m));
  }

  double ChordM(const Spot& other) const { return kEarthRadiusM * (up_ - other.up_).norm(); }

  Position ToPosition() const {
    return {std::atan2(up_.z(), north_.z()) / kRadiansPerDegree,
            std::atan2(-east_.x(), east_.y()) / kRadiansPerDegree + 0.0};
  }

 private:
  Vector up_;
  Vector east_;
  Vector north_;
  double curvature_m_;  // The radius of curvature from east to west.
};

}  // namespace beaconwatch::location
