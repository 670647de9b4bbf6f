#include "decoder/location/robust_fit.h"

#include <algorithm>

namespace beaconwatch::location {
namespace {

constexpr double kChanceOfWild = 0.03;
constexpr double kLogRootTurn = 0.9189385332046727;

// The density of a wild measurement, in its sigmas. A bearing is then anything. For the others each
// order of magnitude is as likely as the next.
double LogDensityIfWild(const Row& row, const Linearised& at) {
  constexpr double kOutOfSight = -7;
  constexpr double kOrders = 2 * 12;
  return (at.in_sight ? 0 : kOutOfSight) +
         std::log(kChanceOfWild * (row.kind == Row::kBearing
                                       ? row.sigma / kTurn
                                       : 1 / (kOrders * std::max(std::abs(at.residual), 3.0))));
}

// For each kind of row, the size of a usual residual: 1 if it is as promised.
std::array<double, 3> UsualResiduals(const Problem& problem, const LeastSquares& squares) {
  std::array<double, 3> usual = {1, 1, 1};
  std::vector<double> sizes;
  for (const Row::Kind kind : {Row::kTime, Row::kFrequency, Row::kBearing}) {
    sizes.clear();
    for (size_t i = 0; i < problem.rows.size(); ++i) {
      if (problem.rows[i].kind == kind) sizes.push_back(std::abs(squares.rows()[i].residual));
    }
    if (sizes.empty()) continue;
    const auto middle = sizes.begin() + std::ssize(sizes) / 2;
    std::nth_element(sizes.begin(), middle, sizes.end());
    usual[kind] = std::max(1.0, 1.48 * *middle);
  }
  return usual;
}

Fit Assess(const Problem& problem, LeastSquares squares) {
  const Eigen::MatrixXd information = squares.Information();
  // Scaled, as the unknowns differ in size by many orders.
  const Eigen::VectorXd scale = information.diagonal().cwiseSqrt().cwiseInverse();
  const Eigen::LDLT<Eigen::MatrixXd> factors(scale.asDiagonal() * information * scale.asDiagonal());
  Fit fit = {std::move(squares),
             scale.asDiagonal() * factors.solve(Eigen::MatrixXd(scale.asDiagonal()))};
  for (int i = 0; i < scale.size(); ++i) {
    const double sigma = problem.prior_sigmas[i];
    if (problem.is_free[i])
      fit.freedom -= std::clamp(1 - fit.covariance(i, i) / (sigma * sigma), 0.0, 1.0);
    fit.log_evidence +=
        std::log(scale[i] / sigma / std::sqrt(std::max(factors.vectorD()[i], 1e-18)));
  }
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    const bool used = fit.squares.weights[i] > 0;
    fit.freedom += used ? 1 : 0;
    fit.rejected += used ? 0 : 1;
    fit.log_evidence +=
        used ? -kLogRootTurn : LogDensityIfWild(problem.rows[i], fit.squares.rows()[i]);
  }
  fit.freedom = std::max(fit.freedom, 0.0);
  const Vector point = fit.spot().Point(problem.height_m);
  for (const Row& sighting : problem.sightings) {
    if (!IsInSight(sighting, point, fit.spot().up(), problem.height_m))
      fit.log_evidence += LogDensityIfWild(sighting, {.in_sight = false});
  }
  fit.log_evidence += fit.misfit().log_likelihood() + problem.LogPriorAt(fit.spot());
  return fit;
}

// The row whose taking out, or putting back, should raise the evidence most.
std::optional<size_t> BestToToggle(const Problem& problem, const Fit& fit) {
  const double chi_square = fit.squares.ChiSquare();
  const Misfit misfit = fit.misfit();
  const double usual = misfit.LikeliestFactor();
  std::optional<size_t> best;
  double best_gain = 0.01;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    Linearised row = fit.squares.rows()[i];
    const bool used = fit.squares.weights[i] > 0;
    if (!row.in_sight) {
      if (used) return i;
      continue;
    }
    const double sign = used ? -1 : 1;
    const double spread = 1 + sign * row.VarianceBy(fit.covariance);
    // Nothing else can contradict it; or with it out, nothing would check the rest.
    if (used && (spread < 0.01 || fit.freedom < 1.5)) continue;
    const double surprise = row.residual * row.residual / spread;
    if (used && surprise < std::min(usual * usual, chi_square / 2)) continue;
    if (used) row.residual /= spread;
    const double gain = Misfit(chi_square + sign * surprise, fit.freedom + sign).log_likelihood() -
                        misfit.log_likelihood() - std::log(spread) / 2 -
                        sign * (kLogRootTurn + LogDensityIfWild(problem.rows[i], row));
    if (gain <= best_gain) continue;
    best = i;
    best_gain = gain;
  }
  return best;
}

}  // namespace

LeastSquares DescendRobustly(const Problem& problem, Estimate start) {
  constexpr int kMostRounds = 25;
  constexpr double kCauchyWidth = 2.4;
  constexpr double kWildBeyond = 4;
  LeastSquares squares(problem, std::move(start));
  const auto size_of = [&](size_t row, const std::array<double, 3>& usual) {
    return std::abs(squares.rows()[row].residual) / usual[problem.rows[row].kind];
  };
  for (int round = 0; round < kMostRounds; ++round) {
    const std::array<double, 3> usual = UsualResiduals(problem, squares);
    // The weights are kept near 1, or the priors would count for more, the worse the fit.
    double least = HUGE_VAL;
    for (const Row& row : problem.rows) least = std::min(least, usual[row.kind]);
    for (size_t i = 0; i < problem.rows.size(); ++i) {
      squares.weights[i] = std::pow(least / usual[problem.rows[i].kind], 2) /
                           (1 + std::pow(size_of(i, usual) / kCauchyWidth, 2));
    }
    const double before = squares.ChiSquare();
    squares.Descend(1);
    if (before - squares.ChiSquare() < 0.01 * before + 0.01) break;
  }
  const std::array<double, 3> usual = UsualResiduals(problem, squares);
  for (size_t i = 0; i < problem.rows.size(); ++i)
    squares.weights[i] = size_of(i, usual) < kWildBeyond ? 1 : 0;
  return squares;
}

std::optional<Fit> SettleWildRows(const Problem& problem, LeastSquares squares) {
  constexpr int kMostSteps = 30;
  constexpr int kMostToggles = 12;
  squares.Descend(kMostSteps);
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    if (!squares.rows()[i].in_sight) squares.weights[i] = 0;
  }
  squares.Descend(kMostSteps);
  Fit fit = Assess(problem, std::move(squares));
  for (int toggles = 0; toggles < kMostToggles; ++toggles) {
    const std::optional<size_t> row = BestToToggle(problem, fit);
    if (!row) break;
    const bool hidden = !fit.squares.rows()[*row].in_sight;
    LeastSquares other = fit.squares;
    other.weights[*row] = 1 - other.weights[*row];
    other.Descend(kMostSteps);
    Fit toggled = Assess(problem, std::move(other));
    if (!hidden && !(toggled.log_evidence > fit.log_evidence)) break;
    fit = std::move(toggled);
  }
  if (2 * fit.rejected >= std::ssize(problem.rows) || !std::isfinite(fit.log_evidence))
    return std::nullopt;
  return fit;
}

}  // namespace beaconwatch::location
