// Writes what `simulate --measure` makes: a log with measurements in its tags, or a table for
// `locate`.
#pragma once

#include <string>

#include "services/cli/parsing/command.h"
#include "services/cli/simulator/simulated_network.h"

namespace beaconwatch::cli {

class MeasuredOutput {
 public:
  // A table's headings are written at once.
  MeasuredOutput(SimulatedNetwork network, std::string receiver, bool as_table);

  // `plan` has the true position of the beacon, whose number is from 0.
  void WriteBurst(int beacon, const simulation::Plan& plan, const simulation::Transmission& burst);
  // A report from each direction finder, every ten seconds.
  void WriteHoming(const simulation::Plan& plan);

  bool any_heard() const { return bursts_ > 0; }

 private:
  void WriteRow(int beacon, const location::Measurement& measurement) const;

  SimulatedNetwork network_;
  std::string receiver_;
  bool as_table_;
  int bursts_ = 0;
};

}  // namespace beaconwatch::cli
