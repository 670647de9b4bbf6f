// The SGP4 orbit model, deep space included: Spacetrack Report No. 3, with the corrections of
// Vallado, Crawford, Hujsak and Kelso, "Revisiting Spacetrack Report #3" (AIAA 2006-6753).
#pragma once

#include <array>
#include <memory>

#include "absl/status/statusor.h"
#include "decoder/location/elements.h"

namespace beaconwatch::location {

struct SatelliteState {
  std::array<double, 3> position_m{};
  std::array<double, 3> velocity_mps{};

  bool operator==(const SatelliteState&) const = default;
};

// Cheap to copy. Thread-safe.
class Sgp4 {
 public:
  explicit Sgp4(const Elements& elements);

  // In the frame of the true equator and mean equinox. Each fails if the model has the satellite
  // fall, or its orbit come apart, by then.
  absl::StatusOr<SatelliteState> InertialAt(double minutes_after_epoch) const;
  // Turning with the Earth. Polar motion is ignored, and UTC is taken for UT1.
  absl::StatusOr<SatelliteState> EarthFixedAt(absl::Time time) const;

 private:
  struct Model;
  std::shared_ptr<const Model> model_;
};

}  // namespace beaconwatch::location
