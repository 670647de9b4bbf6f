// Made-up satellites and stations that measure a simulated beacon's bursts.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "decoder/simulation/measurements.h"
#include "decoder/simulation/transmitter.h"

namespace beaconwatch::cli {

class SimulatedNetwork {
 public:
  enum Kind { kDoppler, kSatellites, kStations, kBearings };
  static const std::vector<std::string>& KindNames();

  // It is set up around the plan's start. Without `elements` the orbits are made up, and each
  // measurement says where its satellite was.
  SimulatedNetwork(Kind kind, const simulation::Plan& plan,
                   std::vector<location::Elements> elements = {});

  struct Heard {
    std::string station;  // A suffix for the receiver's name, if there are several.
    location::Measurement measurement;
  };
  // `plan` has the transmitter's true position. None, if nothing could hear it.
  std::vector<Heard> Measure(const simulation::Plan& plan, absl::Time sent);

 private:
  location::Orbits orbits_;
  std::vector<simulation::Receiver> receivers_;
  std::mt19937_64 random_;
};

}  // namespace beaconwatch::cli
