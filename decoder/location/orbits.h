// Satellites' orbits, by catalogue number.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "decoder/location/sgp4.h"

namespace beaconwatch::location {

// Thread-safe.
class Orbits {
 public:
  struct Prediction {
    SatelliteState state;  // Earth-fixed.
    // How far that is likely to be out, as standard deviations. They grow with the elements' age.
    double along_track_m = 0;
    double across_track_m = 0;
    double radial_m = 0;
  };

  Orbits() = default;
  explicit Orbits(std::span<const Elements> elements);

  // From the elements whose epoch is nearest. NOT_FOUND if there are none within a year.
  absl::StatusOr<Prediction> Predict(int satellite, absl::Time time) const;
  std::vector<int> satellites() const;

 private:
  struct Orbit {
    Sgp4 model;
    double drag;
  };

  std::map<int, std::map<absl::Time, Orbit>> by_satellite_;
};

}  // namespace beaconwatch::location
