#include "decoder/location/error_ellipse.h"

#include <algorithm>

namespace beaconwatch::location {
namespace {

// Of a normal distribution: the radius that holds 95 % in two dimensions, and in one.
constexpr double kRadiusIn2d = 2.4477;
constexpr double kRadiusIn1d = 1.96;
constexpr double kFurthestM = 5e6;

Vector DirectionAt(const Spot& spot, double azimuth_deg) {
  return spot.east() * std::sin(azimuth_deg * kRadiansPerDegree) +
         spot.north() * std::cos(azimuth_deg * kRadiansPerDegree);
}

// The best fit at one distance along the major axis.
struct ProfilePoint {
  double along_m;
  double across_m;  // From the axis.
  double width_m;   // The standard deviation across it.
  double density;
};

class Profile {
 public:
  Profile(const Problem& problem, const Fit& fit, const Ellipse& linear)
      : problem_(problem),
        fit_(fit),
        major_(DirectionAt(fit.spot(), linear.azimuth_deg)),
        minor_(DirectionAt(fit.spot(), linear.azimuth_deg + 90)),
        linear_(linear),
        radius_(fit.misfit().Radius()),
        peak_(fit.misfit().log_likelihood() + problem.LogPriorAt(fit.spot())) {}

  // How the misfit has risen at the two ends of an axis, as a share of what the ellipse allows.
  struct Ends {
    double least_rise = HUGE_VAL;
    double most_across_m = 0;
  };
  Ends EndsAt(double along_m) const {
    Ends ends;
    for (const int side : {-1, 1}) {
      LeastSquares squares = fit_.squares;
      ends.most_across_m =
          std::max(ends.most_across_m, std::abs(Visit(side * along_m, squares).across_m));
      ends.least_rise = std::min(
          ends.least_rise, (squares.ChiSquare() - fit_.squares.ChiSquare()) / (radius_ * radius_));
    }
    return ends;
  }

  // Outward on one side, until the density has gone or rises again toward another solution.
  std::vector<ProfilePoint> Walk(int side, double semi_major_m) const {
    LeastSquares squares = fit_.squares;
    std::vector<ProfilePoint> points = {{0, 0, linear_.semi_minor_m / kRadiusIn2d, 1}};
    double chi_square = squares.ChiSquare();
    const double first_m = semi_major_m / 6;
    for (double along_m = first_m; along_m < kFurthestM;
         along_m += std::max(first_m, along_m / 3)) {
      const ProfilePoint point = Visit(side * along_m, squares);
      if (std::exchange(chi_square, squares.ChiSquare()) > squares.ChiSquare() + 0.5) break;
      // It has slid off sideways, or the measurements have ceased to hold it at all.
      if (std::hypot(point.across_m, point.width_m) > 2 * (along_m + linear_.semi_minor_m)) break;
      points.push_back(point);
      if (!(point.density * along_m > 1e-4 * first_m)) break;
    }
    return points;
  }

 private:
  ProfilePoint Visit(double along_m, LeastSquares& squares) const {
    const auto offset_m = [&](const Vector& axis) {
      return (squares.estimate().spot.Point(0) - fit_.spot().Point(0)).dot(axis);
    };
    const Spot& from = squares.estimate().spot;
    const double step_m = along_m - offset_m(major_);
    squares.MoveTo({from.Moved(step_m * major_.dot(from.east()), step_m * major_.dot(from.north())),
                    squares.estimate().unknowns});
    squares.Descend(4, major_);
    const Spot& spot = squares.estimate().spot;
    const Eigen::MatrixXd information = squares.Information();
    const Eigen::Matrix2d covariance =
        information.ldlt().solve(Eigen::MatrixXd::Identity(information.rows(), 2)).topRows<2>();
    const Eigen::Vector2d across(minor_.dot(spot.east()), minor_.dot(spot.north()));
    const double width_m =
        radius_ / kRadiusIn2d / std::sqrt(across.dot(covariance.inverse() * across));
    const double density = std::exp(Misfit(squares.ChiSquare(), fit_.freedom).log_likelihood() +
                                    problem_.LogPriorAt(spot) - peak_) *
                           width_m / (linear_.semi_minor_m / kRadiusIn2d);
    if (!std::isfinite(density)) return {std::abs(along_m), 0, 0, 0};
    return {std::abs(along_m), offset_m(minor_), width_m, density};
  }

  const Problem& problem_;
  const Fit& fit_;
  const Vector major_;
  const Vector minor_;
  const Ellipse linear_;
  const double radius_;
  const double peak_;
};

// Makes the ellipse hold what the profile does. Both sides have the same distances.
void Enlarge(const std::array<std::vector<ProfilePoint>, 2>& sides, Ellipse& ellipse) {
  struct Slice {
    double from_m = 0, to_m = 0, mass = 0, across_m2 = 0;
  };
  std::vector<Slice> slices(std::max(sides[0].size(), sides[1].size()) - 1);
  double whole = 0;
  for (const std::vector<ProfilePoint>& side : sides) {
    for (size_t i = 1; i < side.size(); ++i) {
      Slice& slice = slices[i - 1];
      slice.from_m = side[i - 1].along_m;
      slice.to_m = side[i].along_m;
      for (const ProfilePoint& end : {side[i - 1], side[i]}) {
        const double mass = end.density * (slice.to_m - slice.from_m) / 2;
        whole += mass;
        slice.mass += mass;
        slice.across_m2 += mass * (end.across_m * end.across_m + end.width_m * end.width_m);
      }
    }
  }
  if (!(whole > 0)) return;
  double held = 0;
  double across_m2 = 0;
  for (const Slice& slice : slices) {
    const double share = std::min(1.0, (0.95 * whole - held) / slice.mass);
    held += share * slice.mass;
    across_m2 += share * slice.across_m2;
    if (!(share < 1)) continue;
    const double reach_m = slice.from_m + share * (slice.to_m - slice.from_m);
    ellipse.semi_major_m = std::max(ellipse.semi_major_m, reach_m * kRadiusIn2d / kRadiusIn1d);
    ellipse.semi_minor_m =
        std::max(ellipse.semi_minor_m, kRadiusIn2d * std::sqrt(across_m2 / held));
    break;
  }
  ellipse.semi_major_m = std::max(ellipse.semi_major_m, ellipse.semi_minor_m);
}

}  // namespace

double SerialFactor(const Problem& problem, const Fit& fit) {
  double products = 0;
  double squares = 0;
  double pairs = 0;
  for (size_t i = 1; i < problem.rows.size(); ++i) {
    const Row& row = problem.rows[i];
    const Row& before = problem.rows[i - 1];
    if (row.kind != Row::kFrequency || row.offset != before.offset || row.orbit != before.orbit ||
        row.seconds - before.seconds < 1 ||
        fit.squares.weights[i] * fit.squares.weights[i - 1] == 0)
      continue;
    const double a = fit.squares.rows()[i - 1].residual;
    const double b = fit.squares.rows()[i].residual;
    products += a * b;
    squares += (a * a + b * b) / 2;
    ++pairs;
  }
  const double correlation = std::min(products / squares, 0.95);
  if (!(correlation > 3 / std::sqrt(pairs))) return 1;
  const double size = std::sqrt(squares / pairs) / fit.misfit().LikeliestFactor();
  // The residuals understate it, as the position has taken up its smoothest and largest part.
  constexpr double kTakenUp = 3;
  return std::max(1.0, kTakenUp * size * std::sqrt((1 + correlation) / (1 - correlation)));
}

Ellipse LinearEllipseOf(const Fit& fit) {
  const double east = fit.covariance(kEast, kEast);
  const double north = fit.covariance(kNorth, kNorth);
  const double both = fit.covariance(kEast, kNorth);
  const double major = (east + north) / 2 + std::hypot((north - east) / 2, both);
  const double minor = std::max(east + north - major, 1e-12 * major);
  const double radius = fit.misfit().Radius();
  return {radius * std::sqrt(major), radius * std::sqrt(minor),
          std::fmod(std::atan2(2 * both, north - east) / 2 / kRadiansPerDegree + 180, 180)};
}

Ellipse EllipseOf(const Problem& problem, const Fit& fit) {
  Ellipse ellipse = LinearEllipseOf(fit);
  const Profile profile(problem, fit, ellipse);
  double& major_m = ellipse.semi_major_m = std::min(ellipse.semi_major_m, kFurthestM);
  const Profile::Ends ends = profile.EndsAt(major_m);
  // Where two solutions meet, as under a satellite's track, the fit has no slope at first and then
  // worsens quickly.
  const bool folded = ends.least_rise > 4;
  while (folded && major_m > 2 * ellipse.semi_minor_m && profile.EndsAt(major_m).least_rise > 1)
    major_m /= 2;
  if (folded || !(ends.least_rise > 0.75 && ends.most_across_m < ellipse.semi_minor_m / 3))
    Enlarge({profile.Walk(-1, major_m), profile.Walk(1, major_m)}, ellipse);
  const double serial = SerialFactor(problem, fit);
  ellipse.semi_major_m *= serial;
  ellipse.semi_minor_m *= serial;
  return ellipse;
}

bool Holds(const Spot& centre, const Ellipse& ellipse, const Spot& other) {
  const Vector line = other.Point(0) - centre.Point(0);
  return line.norm() <= ellipse.semi_major_m &&
         std::hypot(
             line.dot(DirectionAt(centre, ellipse.azimuth_deg)) / ellipse.semi_major_m,
             line.dot(DirectionAt(centre, ellipse.azimuth_deg + 90)) / ellipse.semi_minor_m) <= 1;
}

}  // namespace beaconwatch::location
