// Weighted least squares for a Problem, by Gauss-Newton steps. Internal.
#pragma once

#include <Eigen/Cholesky>
#include <optional>
#include <vector>

#include "decoder/location/problem.h"

namespace beaconwatch::location {

struct Estimate {
  Spot spot;
  Eigen::VectorXd unknowns;  // The two for the place stay zero, as the spot itself moves.
};

// One row at one estimate, in units of its sigma.
struct Linearised {
  double residual = 0;  // Measured, less predicted.
  int count = 0;
  std::array<int, 11> unknowns;
  std::array<double, 11> slopes;
  bool in_sight = true;  // Nor is a direction finder, from the very place where it stands.

  // The variance of its prediction.
  double VarianceBy(const Eigen::MatrixXd& covariance) const;
};

// What a row would measure without its offset, for a transmitter at rest at `point`.
double Predicted(const Row& row, const Vector& point);

// It borrows the problem. A row with a weight of zero is left out.
class LeastSquares {
 public:
  LeastSquares(const Problem& problem, Estimate start);

  // Takes steps until they no longer matter, or so many. The place does not move along `frozen`.
  void Descend(int most_steps, const std::optional<Vector>& frozen = {});
  void MoveTo(Estimate estimate);

  const Estimate& estimate() const { return estimate_; }
  const std::vector<Linearised>& rows() const { return rows_; }
  double ChiSquare() const { return ChiSquareOf(estimate_, rows_); }
  // The inverse of the covariance.
  Eigen::MatrixXd Information() const;

  std::vector<double> weights;

 private:
  void Linearise(const Estimate& estimate, std::vector<Linearised>& rows) const;
  double ChiSquareOf(const Estimate& estimate, const std::vector<Linearised>& rows) const;

  const Problem* problem_;
  Estimate estimate_;
  std::vector<Linearised> rows_;
};

}  // namespace beaconwatch::location
