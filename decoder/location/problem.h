// Measurements as the solver uses them: one number a row, each referred to the point that first
// received the signal, with the unknowns that it depends on. Internal.
#pragma once

#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "decoder/location/earth.h"
#include "decoder/location/solver.h"

namespace beaconwatch::location {

// The first unknowns. The others are those that the rows name.
enum Unknown { kEast, kNorth, kSpeedEast, kSpeedNorth, kHeight };
inline constexpr int kNoUnknown = -1;

struct Row {
  // A time is in metres of light's travel, a frequency in metres a second of receding, and a
  // bearing in radians. A sighting has no value: the satellite was above the horizon.
  enum Kind { kTime, kFrequency, kBearing, kSighting };

  Kind kind = kSighting;
  double value = 0;
  double sigma = 1;
  double seconds = 0;  // From the latest measurement, so negative.
  bool in_orbit = false;
  Vector position = Vector::Zero();
  Vector velocity = Vector::Zero();
  Vector east = Vector::Zero();  // At a direction finder.
  Vector north = Vector::Zero();

  int offset = kNoUnknown;  // The time of sending, or the frequency sent.
  int drift = kNoUnknown;   // Of that frequency, which has had so many seconds to act.
  double drift_seconds = 0;
  int jitter = kNoUnknown;  // This burst's own error of frequency.
  // The first of three for the error of the orbit, and what a metre of each does.
  int orbit = kNoUnknown;
  Eigen::Matrix3d position_shift = Eigen::Matrix3d::Zero();
  Eigen::Matrix3d velocity_shift = Eigen::Matrix3d::Zero();
  Vector downlink_shift = Vector::Zero();
};

struct Problem {
  Problem(std::span<const Measurement> measurements, const Orbits& orbits,
          const Assumptions& assumptions);

  // How likely the transmitter is to be there beforehand, as a logarithm. Stations on the ground
  // hear what is close more often than what is far.
  double LogPriorAt(const Spot& spot) const;

  std::vector<Row> rows;
  std::vector<Row> sightings;
  // For each unknown, its standard deviation beforehand, and whether that is only there to keep the
  // equations regular.
  std::vector<double> prior_sigmas;
  std::vector<bool> is_free;
  double height_m = 0;

  // Of the stations that measured a time or a bearing on the ground.
  std::optional<Spot> ground_centre;
  double ground_spread_m = 0;
  bool any_in_orbit = false;
  // Whether it is all one satellite's pass, which has a mirror image across its track.
  bool single_pass = false;
  std::set<std::string> troubles;  // Why some measurements could not be used.
};

// Whether the row's satellite was above the horizon there, or its station was within reach.
inline bool IsInSight(const Row& row, const Vector& point, const Vector& up, double height_m) {
  // Lines from the ground meet again on the far side of the Earth.
  constexpr double kFurthestOnGroundM = 5e6;
  if (!row.in_orbit) return (row.position - point).squaredNorm() <= std::pow(kFurthestOnGroundM, 2);
  // The air bends the signal by about a degree, and a height sees over the horizon.
  const double dip = 0.03 + std::sqrt(2 * std::max(height_m, 0.0) / kEarthRadiusM);
  const Vector line = row.position - point;
  return line.dot(up) >= 0 || line.dot(up) >= -dip * line.norm();
}

}  // namespace beaconwatch::location
