// What receivers would measure of a transmission. It follows the signal through space in a frame
// that does not turn, and shares no model with the solver.
#pragma once

#include <optional>
#include <random>
#include <vector>

#include "decoder/location/measurement.h"
#include "decoder/location/orbits.h"
#include "decoder/position.h"

namespace beaconwatch::simulation {

struct SentBurst {
  absl::Time sent;
  Position place;
  double height_m = 0;
  double frequency_hz = 406'031'000;
  double course_deg = 0;
  double speed_mps = 0;
};

// A satellite, a station, or both for a relay. It measures what it has a sigma for.
struct Receiver {
  int satellite = 0;
  std::optional<location::Measurement::Station> station;
  double translation_hz = 0;
  std::optional<double> time_sigma_s;
  std::optional<double> frequency_sigma_hz;
  std::optional<double> bearing_sigma_deg;
  bool gives_state = false;  // Whether its measurements say where the satellite was.
};

// Nothing if the satellite is under 5° from the transmitter, or below the station's horizon. With a
// null `noise`, it is exact.
std::optional<location::Measurement> Measure(const SentBurst& burst, const Receiver& receiver,
                                             const location::Orbits& orbits,
                                             std::mt19937_64* noise);

// Made-up orbits, numbered from 90001. A polar one 850 km high, which passes `aside_m` to one side
// of the place at that time; and 24 in three planes, 23,200 km high.
location::Elements LowOrbitPast(const Position& place, absl::Time time, double aside_m);
std::vector<location::Elements> MediumOrbits(absl::Time epoch);

// From the normal distribution, and the same with every compiler.
double Gaussian(std::mt19937_64& random);

}  // namespace beaconwatch::simulation
