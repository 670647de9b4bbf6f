// Descends from one starting point, and decides which measurements are wild. Internal.
#pragma once

#include <optional>

#include "decoder/location/least_squares.h"
#include "decoder/location/misfit.h"

namespace beaconwatch::location {

// Each row's weight is 1, or 0 if it is wild.
struct Fit {
  LeastSquares squares;
  Eigen::MatrixXd covariance;  // If the sigmas are right.
  double freedom = 0;          // The degrees of it.
  int rejected = 0;
  // How well it accounts for all the measurements, as a logarithm. It can be compared with another
  // fit to the same ones.
  double log_evidence = 0;

  const Spot& spot() const { return squares.estimate().spot; }
  Misfit misfit() const { return {squares.ChiSquare(), freedom}; }
};

// Steps toward the nearest place that most of the rows agree on, and marks the others wild.
LeastSquares DescendRobustly(const Problem& problem, Estimate start);

// Takes rows out and puts them back for as long as that raises the evidence. Nothing if half of
// them or more are left out.
std::optional<Fit> SettleWildRows(const Problem& problem, LeastSquares squares);

}  // namespace beaconwatch::location
