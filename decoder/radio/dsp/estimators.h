// Small estimators that the demodulators and the measurements share.
#pragma once

#include <functional>
#include <optional>

#include "decoder/radio/samples.h"
#include "decoder/signal.h"

namespace beaconwatch::radio {

// The value that `share` of them are below. Zero if there are none.
float Quantile(std::vector<float> values, double share);
inline float Median(std::vector<float> values) { return Quantile(std::move(values), 0.5); }

// Where the parabola through three evenly spaced values peaks, in steps from the middle one.
double PeakOffset(double before, double peak, double after);

// The sum of each `length` samples in turn.
Samples BlockSums(std::span<const Sample> samples, int length);

// The average under a triangle that reaches about `reach` to each side, with silence past the ends.
Samples Smooth(Samples samples, int reach);

// Each sample over the average size of those within about `reach`, and clipped. A burst's own power
// is steady, so this undoes a fade or a change of gain, and blunts a spark.
Samples Steadied(Samples samples, int reach);

// Turns each sample back by the phase of its reference.
void TurnBack(std::span<Sample> samples, std::span<const Sample> reference);

// A range to search: `reach` to each side of `middle`, at first by `step`.
struct Axis {
  double middle;
  double reach;
  double step;
};
struct Summit {
  double x = 0;
  double y = 0;
  double height = 0;
};
// The best point of the grid, and then of `refinements` grids around it, each half as wide.
Summit Maximise(Axis x, Axis y, int refinements,
                const std::function<double(double x, double y)>& height);

// A carrier that drifts steadily.
struct Chirp {
  double frequency_hz = 0;  // At time zero.
  double drift_hz_s = 0;
  double CyclesAt(double time_s) const { return (frequency_hz + drift_hz_s * time_s / 2) * time_s; }
};
// The chirp that best fits samples which begin at `first_s` and are `step_s` apart.
Chirp FitChirp(std::span<const Sample> samples, double first_s, double step_s, double most_hz,
               double most_hz_s);
void RemoveChirp(std::span<Sample> samples, double first_s, double step_s, const Chirp& chirp);

// Linear least squares.
class Regression {
 public:
  void Add(std::vector<double> terms, double value);
  // The weight of each term, with three standard errors. Nothing if the rows do not fix them all.
  std::optional<std::vector<Measured>> Solve() const;

 private:
  std::vector<std::vector<double>> rows_;  // The terms, and then the value.
};

}  // namespace beaconwatch::radio
