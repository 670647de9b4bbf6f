#include "decoder/radio/dsp/estimators.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace beaconwatch::radio {

float Quantile(std::vector<float> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

double PeakOffset(double before, double peak, double after) {
  const double curve = 2 * peak - before - after;
  return curve > 0 ? std::clamp((after - before) / (2 * curve), -1.0, 1.0) : 0;
}

Samples BlockSums(std::span<const Sample> samples, int length) {
  Samples sums;
  for (auto at = samples.begin(); samples.end() - at >= length; at += length)
    sums.push_back(std::accumulate(at, at + length, Sample()));
  return sums;
}

Samples Smooth(Samples samples, int reach) {
  const int size = static_cast<int>(samples.size());
  const int half = std::max(1, reach / 2);
  const double scale = 1.0 / (2 * half + 1);
  std::vector<std::complex<double>> sums(size + 1);
  for (int pass = 0; pass < 2; ++pass) {
    for (int i = 0; i < size; ++i) sums[i + 1] = sums[i] + std::complex<double>(samples[i]);
    for (int i = 0; i < size; ++i)
      samples[i] =
          Sample((sums[std::min(size, i + half + 1)] - sums[std::max(0, i - half)]) * scale);
  }
  return samples;
}

Samples Steadied(Samples samples, int reach) {
  constexpr float kMostSize = 1.2F;
  Samples sizes(samples.size());
  std::transform(samples.begin(), samples.end(), sizes.begin(),
                 [](Sample sample) { return std::sqrt(std::norm(sample)); });
  const Samples usual = Smooth(sizes, reach);
  for (size_t i = 0; i < samples.size(); ++i) {
    const float size = std::max(usual[i].real(), sizes[i].real() / kMostSize);
    if (size > 0) samples[i] /= size;
  }
  return samples;
}

void TurnBack(std::span<Sample> samples, std::span<const Sample> reference) {
  for (size_t i = 0; i < samples.size(); ++i) {
    const float size = std::sqrt(std::norm(reference[i]));
    if (size > 0) samples[i] *= std::conj(reference[i]) / size;
  }
}

Summit Maximise(Axis x, Axis y, int refinements,
                const std::function<double(double x, double y)>& height) {
  Summit best = {x.middle, y.middle, height(x.middle, y.middle)};
  for (int round = 0; round <= refinements; ++round) {
    const auto columns = static_cast<int>(std::lround(x.reach / x.step));
    const auto rows = static_cast<int>(std::lround(y.reach / y.step));
    for (int column = -columns; column <= columns; ++column) {
      for (int row = -rows; row <= rows; ++row) {
        Summit here = {x.middle + column * x.step, y.middle + row * y.step};
        here.height = height(here.x, here.y);
        if (here.height > best.height) best = here;
      }
    }
    x = {best.x, columns > 0 ? x.step : 0, x.step / 2};
    y = {best.y, rows > 0 ? y.step : 0, y.step / 2};
  }
  return best;
}

Chirp FitChirp(std::span<const Sample> samples, double first_s, double step_s, double most_hz,
               double most_hz_s) {
  // Searched about the middle, where an error in one does not look like an error in the other.
  const double half_s = step_s * static_cast<double>(samples.size() - 1) / 2;
  const auto power = [&](double frequency_hz, double drift_hz_s) {
    const Chirp chirp = {frequency_hz, drift_hz_s};
    Sample turn = Turn(-chirp.CyclesAt(-half_s));
    Sample advance = Turn(chirp.CyclesAt(-half_s) - chirp.CyclesAt(step_s - half_s));
    const Sample bend = Turn(-drift_hz_s * step_s * step_s);
    Sample sum;
    for (const Sample sample : samples) {
      sum += sample * turn;
      turn *= advance;
      advance *= bend;
    }
    return std::norm(std::complex<double>(sum));
  };
  // Either step turns the ends by a quarter of a cycle.
  const Summit best =
      Maximise({0, most_hz, 0.25 / half_s}, {0, most_hz_s, 0.5 / (half_s * half_s)}, 7, power);
  return {best.x - best.y * (first_s + half_s), best.y};
}

void RemoveChirp(std::span<Sample> samples, double first_s, double step_s, const Chirp& chirp) {
  const auto turn_by = [](double cycles) { return std::polar(1.0, -kTwoPi * cycles); };
  std::complex<double> turn = turn_by(chirp.CyclesAt(first_s));
  std::complex<double> advance =
      turn_by(chirp.CyclesAt(first_s + step_s) - chirp.CyclesAt(first_s));
  const std::complex<double> bend = turn_by(chirp.drift_hz_s * step_s * step_s);
  for (Sample& sample : samples) {
    sample *= Sample(turn);
    turn *= advance;
    advance *= bend;
  }
}

void Regression::Add(std::vector<double> terms, double value) {
  terms.push_back(value);
  rows_.push_back(std::move(terms));
}

std::optional<std::vector<Measured>> Regression::Solve() const {
  if (rows_.empty() || rows_.size() < rows_[0].size()) return std::nullopt;
  const size_t terms = rows_[0].size() - 1;
  // The normal equations, with the identity beside them to become their inverse.
  std::vector<std::vector<double>> system(terms, std::vector<double>(2 * terms + 1));
  for (size_t i = 0; i < terms; ++i) {
    for (const std::vector<double>& row : rows_) {
      for (size_t j = 0; j <= terms; ++j) system[i][j] += row[i] * row[j];
    }
    system[i][terms + 1 + i] = 1;
  }
  for (size_t i = 0; i < terms; ++i) {
    const double pivot = system[i][i];
    if (!(pivot > 1e-12)) return std::nullopt;
    for (double& cell : system[i]) cell /= pivot;
    for (size_t other = 0; other < terms; ++other) {
      const double factor = other == i ? 0 : system[other][i];
      for (size_t j = 0; j <= 2 * terms; ++j) system[other][j] -= factor * system[i][j];
    }
  }
  double squares = 0;
  for (const std::vector<double>& row : rows_) {
    double residual = row[terms];
    for (size_t i = 0; i < terms; ++i) residual -= row[i] * system[i][terms];
    squares += residual * residual;
  }
  const double variance = squares / static_cast<double>(rows_.size() - terms);
  std::vector<Measured> weights;
  for (size_t i = 0; i < terms; ++i)
    weights.push_back({system[i][terms], 3 * std::sqrt(variance * system[i][terms + 1 + i])});
  return weights;
}

}  // namespace beaconwatch::radio
