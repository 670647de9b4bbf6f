// How much larger than promised the errors may be, given the residuals. Internal.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace beaconwatch::location {

// Of measurements, by a fit's degrees of freedom, which need not be whole.
inline bool HasNoneToSpare(double freedom) { return freedom < 0.5; }

// The sigmas are most likely right, but may all be too small by any one factor.
class Misfit {
 public:
  Misfit(double chi_square, double freedom) {
    // With no measurement to spare there are no residuals, and the sigmas are taken as given.
    if (HasNoneToSpare(freedom)) {
      shares_[0] = 1;
      log_likelihood_ = -chi_square / 2;
      return;
    }
    // The chance of each factor beforehand falls as it grows.
    constexpr double kTooSmall = 0.05;
    constexpr double kFalling = 0.75;
    static const double kLogStep = std::log(kStep);
    static const double kLogFirst = std::log(kTooSmall * (1 - kFalling));
    static const double kLogFalling = std::log(kFalling);
    double variance = 1;
    for (int i = 0; i < kFactors; ++i, variance *= kStep * kStep) {
      shares_[i] = (i == 0 ? -kTooSmall : kLogFirst + (i - 1) * kLogFalling) -
                   freedom * i * kLogStep - chi_square / (2 * variance);
    }
    const double most = *std::max_element(shares_.begin(), shares_.end());
    double sum = 0;
    for (double& share : shares_) sum += share = share < most - 30 ? 0 : std::exp(share - most);
    for (double& share : shares_) share /= sum;
    log_likelihood_ = most + std::log(sum);
  }

  double log_likelihood() const { return log_likelihood_; }
  // The chance that the sigmas are right.
  double as_promised() const { return shares_[0]; }
  double LikeliestFactor() const {
    return std::pow(kStep, std::max_element(shares_.begin(), shares_.end()) - shares_.begin());
  }

  // The size of the ellipse that holds 95 %, in promised standard deviations: 2.45 at the least.
  double Radius() const {
    double least = 2;
    double most = 3 * std::pow(kStep, kFactors);
    while (most > least * 1.001) {
      const double radius = std::sqrt(least * most);
      double outside = 0;
      double variance = 1;
      for (int i = 0; i < kFactors; ++i, variance *= kStep * kStep)
        outside += shares_[i] > 0 ? shares_[i] * std::exp(-radius * radius / (2 * variance)) : 0;
      (outside > 0.05 ? least : most) = radius;
    }
    return most;
  }

 private:
  static constexpr int kFactors = 28;
  static constexpr double kStep = 1.5;

  std::array<double, kFactors> shares_{};
  double log_likelihood_ = 0;
};

}  // namespace beaconwatch::location
