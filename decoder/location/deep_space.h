// SGP4's terms for periods of 225 minutes and more: the pull of the Sun and the Moon, and resonance
// with the Earth's rotation. From appendix A of Hoots, Schumacher and Glover, "History of
// Analytical Orbit Modeling in the U.S. Space Surveillance System" (2004). Internal.
#pragma once

#include <array>
#include <vector>

#include "decoder/location/mean_orbit.h"

namespace beaconwatch::location {

class DeepSpace {
 public:
  // `rates` is the secular rates that the Earth's oblateness gives.
  DeepSpace(absl::Time epoch, const MeanOrbit& at_epoch, const MeanOrbit& rates);

  // Each is for so many minutes after the epoch.
  void AddSecular(double minutes, MeanOrbit& orbit) const;
  void AddPeriodic(double minutes, MeanOrbit& orbit) const;

 private:
  // The amplitudes of three functions of a body's place in its orbit.
  using Amplitudes = std::array<double, 3>;
  struct Body {
    double anomaly, motion, eccentricity;  // Of its own apparent orbit.
    Amplitudes on_eccentricity, on_inclination, on_anomaly, on_perigee, on_node;
  };
  struct BodyOrbit;
  // It changes the mean motion at `strength` sin(perigees ω + longitudes λ - phase).
  struct Harmonic {
    double strength;
    int perigees, longitudes;
    double phase;
  };

  Body AddBody(const BodyOrbit& body);
  void SetDailyResonance(double inverse_axis);
  void SetHalfDailyResonance(double inverse_axis);

  MeanOrbit at_epoch_;
  MeanOrbit earth_rates_;
  MeanOrbit rates_;
  double sidereal_at_epoch_;
  std::array<Body, 2> bodies_{};
  std::vector<Harmonic> harmonics_;
  // The resonant longitude λ is anomaly + perigees ω + turns (node - sidereal time).
  int resonant_turns_ = 0;
  int resonant_perigees_ = 0;
};

}  // namespace beaconwatch::location
