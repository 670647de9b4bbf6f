#include "decoder/location/solver.h"

#include <fmt/format.h>

#include <algorithm>

#include "decoder/location/error_ellipse.h"
#include "decoder/location/starting_points.h"

namespace beaconwatch::location {
namespace {

// An ellipse that is longer than this is no position.
constexpr double kLongestAxisM = 2e6;
constexpr double kLeastProbability = 0.001;
constexpr size_t kMostSolutions = 4;
// The two sides of a satellite's track differ only by the Earth's rotation, which a wandering
// oscillator can mimic. So one pass never makes either certain.
constexpr double kLeastProbabilityOfMirror = 0.01;

// Likeliest first. No two are within each other's ellipses.
class Fits {
 public:
  explicit Fits(const Problem& problem) : problem_(problem) {}

  void TryFrom(const Spot& start) {
    LeastSquares squares = DescendRobustly(problem_, EstimateAt(problem_, start));
    const bool known = std::any_of(fits_.begin(), fits_.end(), [&](const Fit& fit) {
      return fit.squares.weights == squares.weights &&
             fit.spot().ChordM(squares.estimate().spot) < LinearEllipseOf(fit).semi_minor_m;
    });
    if (known) return;
    std::optional<Fit> fit = SettleWildRows(problem_, std::move(squares));
    if (!fit || ExplainsNothing(*fit)) return;
    fits_.push_back(*std::move(fit));
    std::stable_sort(fits_.begin(), fits_.end(),
                     [](const Fit& a, const Fit& b) { return a.log_evidence > b.log_evidence; });
    for (size_t i = 0; i < fits_.size(); ++i) {
      for (size_t other = fits_.size(); --other > i;) {
        if (IsSame(fits_[i], fits_[other].spot(), 1) && IsSame(fits_[other], fits_[i].spot(), 2))
          fits_.erase(fits_.begin() + static_cast<ptrdiff_t>(other));
      }
    }
  }

  void Search() {
    constexpr size_t kManyRows = 100;
    for (const Spot& start : StartingPoints(problem_, problem_.rows.size() > kManyRows ? 3 : 8))
      TryFrom(start);
    if (fits_.empty() || (problem_.rows.size() > kManyRows && !problem_.single_pass)) return;
    if (const std::optional<Spot> mirror = MirrorOf(problem_, fits_.front().spot()))
      TryFrom(*mirror);
  }

  const std::vector<Fit>& all() const { return fits_; }
  const Problem& problem() const { return problem_; }

 private:
  // It misses measurements that a true solution would fit exactly, or has left out so many that any
  // place along a line would do.
  static bool ExplainsNothing(const Fit& fit) {
    constexpr double kFourSigmasSquared = 16;
    return (HasNoneToSpare(fit.freedom) && fit.squares.ChiSquare() > kFourSigmasSquared) ||
           (fit.rejected > 0 && !(LinearEllipseOf(fit).semi_major_m <= kLongestAxisM));
  }

  static bool IsSame(const Fit& fit, const Spot& spot, double share) {
    Ellipse ellipse = LinearEllipseOf(fit);
    ellipse.semi_major_m *= share;
    ellipse.semi_minor_m *= share;
    return Holds(fit.spot(), ellipse, spot);
  }

  const Problem& problem_;
  std::vector<Fit> fits_;
};

// Whether it leaves something unexplained that motion might explain.
bool FitsBadly(const Fits& fits) {
  if (fits.all().empty()) return true;
  const Fit& best = fits.all().front();
  return best.misfit().as_promised() < 0.5 || best.rejected > 0;
}

Solution SolutionOf(const Problem& problem, const Fit& fit) {
  Solution solution = {fit.spot().ToPosition(), EllipseOf(problem, fit)};
  solution.position.uncertainty_m = solution.ellipse.semi_major_m;
  solution.measurements_rejected = fit.rejected;
  solution.measurements_used = static_cast<int>(problem.rows.size()) - fit.rejected;
  return solution;
}

std::string WhyNone(const Problem& problem) {
  const bool all_bearings =
      std::ranges::all_of(problem.rows, [](const Row& row) { return row.kind == Row::kBearing; });
  return all_bearings ? "the bearings do not cross"
                      : "the measurements fit no place that all the receivers could hear";
}

// Bearings that part can only be fitted by supposing each to be far out.
bool HasOnlyNoiseForBearings(const Problem& problem, const Fit& fit) {
  constexpr double kFurthestOut = 60 * kRadiansPerDegree;
  double squares = 0;
  for (size_t i = 0; i < problem.rows.size(); ++i) {
    if (problem.rows[i].kind != Row::kBearing) return false;
    squares += fit.squares.weights[i] *
               std::pow(fit.squares.rows()[i].residual * problem.rows[i].sigma, 2);
  }
  return std::sqrt(squares / std::max(fit.freedom, 1.0)) > kFurthestOut ||
         (HasNoneToSpare(fit.freedom) && fit.squares.ChiSquare() > 1);
}

Outcome OutcomeOf(const Fits& fits) {
  const Problem& problem = fits.problem();
  if (fits.all().empty() || HasOnlyNoiseForBearings(problem, fits.all().front()))
    return {{}, WhyNone(problem)};
  Outcome outcome;
  const double serial = SerialFactor(problem, fits.all().front());
  double sum = 0;
  for (const Fit& fit : fits.all()) {
    const size_t rank = outcome.solutions.size();
    double odds =
        std::exp((fit.log_evidence - fits.all().front().log_evidence) / (serial * serial));
    if (problem.single_pass && rank == 1 &&
        std::ranges::all_of(fit.squares.rows(), &Linearised::in_sight) && problem.sightings.empty())
      odds = std::max(odds, kLeastProbabilityOfMirror);
    if (odds < kLeastProbability || rank == kMostSolutions) break;
    Solution solution = SolutionOf(problem, fit);
    if (!(solution.ellipse.semi_major_m <= kLongestAxisM)) {
      if (odds < 0.1) continue;
      return {{},
              fit.misfit().as_promised() < 0.5
                  ? "the measurements contradict each other"
                  : "the receivers' geometry leaves the position unknown along a line"};
    }
    sum += solution.probability = odds;
    outcome.solutions.push_back(solution);
  }
  for (Solution& solution : outcome.solutions) solution.probability /= sum;
  return outcome;
}

// As a boat and as an aircraft. Nothing unless either fits well, and far better than rest does.
std::optional<Outcome> OutcomeIfMoving(const Fits& at_rest) {
  constexpr double kLogOddsAgainst = 5;
  double best =
      at_rest.all().empty() ? -HUGE_VAL : at_rest.all().front().log_evidence + kLogOddsAgainst;
  std::optional<Outcome> outcome;
  for (const double speed_sigma_mps : {5, 100}) {
    Problem problem = at_rest.problem();
    problem.prior_sigmas[kSpeedEast] = problem.prior_sigmas[kSpeedNorth] = speed_sigma_mps;
    problem.is_free[kSpeedEast] = problem.is_free[kSpeedNorth] = true;
    Fits fits(problem);
    if (at_rest.all().empty()) fits.Search();
    for (size_t i = 0; i < std::min<size_t>(2, at_rest.all().size()); ++i)
      fits.TryFrom(at_rest.all()[i].spot());
    if (fits.all().empty()) continue;
    const Fit& fit = fits.all().front();
    if (fit.log_evidence <= best || fit.misfit().LikeliestFactor() > 2 ||
        HasNoneToSpare(fit.freedom))
      continue;
    best = fit.log_evidence;
    outcome = OutcomeOf(fits);
    const double speed_mps = fit.squares.estimate().unknowns.segment<2>(kSpeedEast).norm();
    for (Solution& solution : outcome->solutions) solution.speed_mps = speed_mps;
    outcome->moving = true;
    outcome->reason =
        fmt::format("the measurements fit only a moving transmitter, at about {:.0f} kn{}{}",
                    std::ceil(speed_mps / kMetresPerSecondPerKnot),
                    outcome->reason.empty() ? "" : ", and ", outcome->reason);
  }
  return outcome;
}

void TakeInNearest(const std::vector<Solution>& others, Solution& solution) {
  const auto apart_m = [&](const Solution& other) {
    return DistanceM(solution.position, other.position);
  };
  const Solution& nearest = *std::ranges::min_element(others, {}, apart_m);
  const double radius_m =
      std::max(solution.ellipse.semi_major_m,
               std::min(apart_m(nearest), kLongestAxisM / 4) + nearest.ellipse.semi_major_m);
  solution.ellipse = {radius_m, radius_m};
  solution.position.uncertainty_m = radius_m;
}

Outcome Solve(const Problem& problem) {
  // Each offset takes up one row, and the place two.
  std::set<int> offsets;
  for (const Row& row : problem.rows) offsets.insert(row.offset);
  offsets.erase(kNoUnknown);
  if (problem.rows.size() < offsets.size() + 2 || (!problem.any_in_orbit && !problem.ground_centre))
    return {{}, "there are too few measurements"};
  Fits fits(problem);
  fits.Search();
  std::optional<Outcome> moving = FitsBadly(fits) ? OutcomeIfMoving(fits) : std::nullopt;
  if (!moving) return OutcomeOf(fits);
  if (!problem.single_pass || moving->solutions.empty()) return *std::move(moving);
  // One pass cannot tell motion from a wandering oscillator, so each ellipse takes in both answers.
  Outcome either = OutcomeOf(fits);
  if (either.solutions.empty()) return *std::move(moving);
  for (Solution& solution : either.solutions) TakeInNearest(moving->solutions, solution);
  either.moving = true;
  either.reason =
      "the measurements fit only a moving transmitter, or one with an unsteady frequency";
  return either;
}

}  // namespace

Outcome Locate(std::span<const Measurement> measurements, const Orbits& orbits,
               const Assumptions& assumptions) {
  constexpr size_t kMostTroubles = 3;
  const Problem problem(measurements, orbits, assumptions);
  Outcome outcome = Solve(problem);
  size_t count = 0;
  for (const std::string& trouble : problem.troubles) {
    outcome.reason += (outcome.reason.empty() ? "" : "; ") +
                      (++count > kMostTroubles ? "and so for other satellites" : trouble);
    if (count > kMostTroubles) break;
  }
  return outcome;
}

}  // namespace beaconwatch::location
