#include "decoder/location/least_squares.h"

namespace beaconwatch::location {
namespace {

// The transmitter, as an estimate has it.
struct Sender {
  const Spot& spot;
  const Eigen::VectorXd& unknowns;
  double height_m;
  Vector point;  // At the time of the latest measurement.
  Vector velocity;
};

void AddSlope(int unknown, double slope, Linearised& out) {
  out.unknowns[out.count] = unknown;
  out.slopes[out.count++] = slope;
}

// For an unknown that the prediction is linear in.
void AddLinear(int unknown, double slope, const Sender& sender, Linearised& out) {
  if (unknown == kNoUnknown) return;
  out.residual -= slope * sender.unknowns[unknown];
  AddSlope(unknown, slope, out);
}

// The Earth turns while the signal is on its way.
double RangeM(const Row& row, const Vector& point) {
  return (row.position - point).norm() + SpinOf(point).dot(row.position) / kLightMps;
}

double BearingOf(const Row& row, const Vector& point) {
  const Vector line = point - row.position;
  return std::atan2(line.dot(row.east), line.dot(row.north));
}

void LineariseRow(const Row& row, const Sender& sender, Linearised& out) {
  const Vector point = sender.point + sender.velocity * row.seconds;
  const Vector line = row.position - point;
  const double range_m = std::max(line.norm(), 1e-3);
  const Vector toward = line / range_m;
  // By the transmitter's position and velocity. The receiver's have the opposite effect.
  Vector by_position = -toward;
  Vector by_velocity = Vector::Zero();
  out.count = 0;
  out.in_sight = IsInSight(row, point, sender.spot.up(), sender.height_m);
  if (row.kind == Row::kTime) {
    out.residual = row.value - RangeM(row, point);
    AddLinear(row.offset, 1, sender, out);
  } else if (row.kind == Row::kFrequency) {
    const Vector relative = row.velocity - sender.velocity;
    const double receding_mps = relative.dot(toward) + SpinOf(point).dot(row.velocity) / kLightMps;
    const double shift = receding_mps / kLightMps;
    out.residual = row.value - receding_mps;
    by_position = (receding_mps * toward - relative) / range_m;
    by_velocity = -toward;
    AddLinear(row.offset, 1 - shift, sender, out);
    AddLinear(row.drift, row.drift_seconds, sender, out);
    AddLinear(row.jitter, 1, sender, out);
  } else {
    constexpr double kAtTheStationM = 5;
    const double east_m = -line.dot(row.east);
    const double north_m = -line.dot(row.north);
    const double level_m2 = east_m * east_m + north_m * north_m;
    out.residual = std::remainder(row.value - std::atan2(east_m, north_m), kTurn);
    out.in_sight = out.in_sight && level_m2 > kAtTheStationM * kAtTheStationM;
    by_position = (north_m * row.east - east_m * row.north) / std::max(level_m2, 1.0);
  }
  for (int axis = 0; axis < 3 && row.orbit != kNoUnknown; ++axis) {
    AddLinear(row.orbit + axis,
              row.downlink_shift[axis] - by_position.dot(row.position_shift.col(axis)) -
                  by_velocity.dot(row.velocity_shift.col(axis)),
              sender, out);
  }
  const Vector by_speed = by_velocity + by_position * row.seconds;
  AddSlope(kEast, by_position.dot(sender.spot.east()), out);
  AddSlope(kNorth, by_position.dot(sender.spot.north()), out);
  AddSlope(kSpeedEast, by_speed.dot(sender.spot.east()), out);
  AddSlope(kSpeedNorth, by_speed.dot(sender.spot.north()), out);
  AddSlope(kHeight, by_position.dot(sender.spot.up()), out);
  const double scale = 1 / row.sigma;
  out.residual *= scale;
  for (int i = 0; i < out.count; ++i) out.slopes[i] *= scale;
}

}  // namespace

double Linearised::VarianceBy(const Eigen::MatrixXd& covariance) const {
  double variance = 0;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j)
      variance += slopes[i] * slopes[j] * covariance(unknowns[i], unknowns[j]);
  }
  return variance;
}

double Predicted(const Row& row, const Vector& point) {
  if (row.kind == Row::kTime) return RangeM(row, point);
  if (row.kind == Row::kBearing) return BearingOf(row, point);
  return row.velocity.dot((row.position - point).normalized());
}

LeastSquares::LeastSquares(const Problem& problem, Estimate start)
    : weights(problem.rows.size(), 1), problem_(&problem), estimate_(std::move(start)) {
  Linearise(estimate_, rows_);
}

void LeastSquares::MoveTo(Estimate estimate) {
  estimate_ = std::move(estimate);
  Linearise(estimate_, rows_);
}

void LeastSquares::Linearise(const Estimate& estimate, std::vector<Linearised>& rows) const {
  const auto& [spot, unknowns] = estimate;
  const double height_m = problem_->height_m + unknowns[kHeight];
  const Sender sender = {spot, unknowns, height_m, spot.Point(height_m),
                         spot.east() * unknowns[kSpeedEast] + spot.north() * unknowns[kSpeedNorth]};
  rows.resize(problem_->rows.size());
  for (size_t i = 0; i < rows.size(); ++i) LineariseRow(problem_->rows[i], sender, rows[i]);
}

double LeastSquares::ChiSquareOf(const Estimate& estimate,
                                 const std::vector<Linearised>& rows) const {
  double sum = 0;
  for (size_t i = 0; i < rows.size(); ++i) sum += weights[i] * rows[i].residual * rows[i].residual;
  for (int i = 0; i < estimate.unknowns.size(); ++i)
    sum += std::pow(estimate.unknowns[i] / problem_->prior_sigmas[i], 2);
  return sum;
}

Eigen::MatrixXd LeastSquares::Information() const {
  const Eigen::Index size = estimate_.unknowns.size();
  Eigen::MatrixXd information = Eigen::MatrixXd::Zero(size, size);
  for (int i = 0; i < size; ++i) information(i, i) = std::pow(problem_->prior_sigmas[i], -2);
  for (size_t index = 0; index < rows_.size(); ++index) {
    const Linearised& row = rows_[index];
    for (int i = 0; i < row.count && weights[index] > 0; ++i) {
      double* column = &information(0, row.unknowns[i]);
      const double weighted = weights[index] * row.slopes[i];
      for (int j = 0; j < row.count; ++j) column[row.unknowns[j]] += weighted * row.slopes[j];
    }
  }
  return information;
}

void LeastSquares::Descend(int most_steps, const std::optional<Vector>& frozen) {
  constexpr double kLongestStepM = 1.5e6;
  constexpr int kMostHalvings = 12;
  std::vector<Linearised> tried;
  double cost = ChiSquare();
  for (int steps = 0; steps < most_steps; ++steps) {
    Eigen::MatrixXd information = Information();
    Eigen::VectorXd pull = -estimate_.unknowns;
    for (int i = 0; i < pull.size(); ++i) pull[i] *= std::pow(problem_->prior_sigmas[i], -2);
    for (size_t index = 0; index < rows_.size(); ++index) {
      const Linearised& row = rows_[index];
      for (int i = 0; i < row.count; ++i)
        pull[row.unknowns[i]] += weights[index] * row.slopes[i] * row.residual;
    }
    if (frozen) {
      const Eigen::Vector2d along(frozen->dot(estimate_.spot.east()),
                                  frozen->dot(estimate_.spot.north()));
      information.topLeftCorner<2, 2>() +=
          1e6 * information.topLeftCorner<2, 2>().trace() * along * along.transpose();
    }
    Eigen::VectorXd step = information.ldlt().solve(pull);
    if (!(step.dot(pull) > 1e-4 * std::max(1.0, 1e-3 * cost))) return;
    step *= std::min(1.0, kLongestStepM / step.head<2>().norm());
    for (int halvings = 0;; ++halvings, step /= 2) {
      Estimate next = {estimate_.spot.Moved(step[kEast], step[kNorth]), estimate_.unknowns + step};
      next.unknowns.head<2>().setZero();
      Linearise(next, tried);
      if (const double next_cost = ChiSquareOf(next, tried); next_cost < cost) {
        cost = next_cost;
        estimate_ = std::move(next);
        rows_.swap(tried);
        break;
      }
      if (halvings == kMostHalvings) return;
    }
  }
}

}  // namespace beaconwatch::location
