#include "decoder/radio/dsp/power_edges.h"

#include <array>
#include <cmath>
#include <numeric>

#include "decoder/radio/dsp/estimators.h"

namespace beaconwatch::radio {
namespace {

// Noise hides the 90 % point of a single edge, so the likeliest of these shapes is fitted to it.
struct Ramp {
  double (*size)(double progress);
  double at_10_percent;  // Of the power.
  double at_90_percent;
};
constexpr std::array<Ramp, 3> kRamps = {{
    {[](double x) { return std::sqrt(x); }, 0.1, 0.9},
    {[](double x) { return x; }, 0.316, 0.949},
    {[](double x) { return 0.5 - 0.5 * std::cos(std::numbers::pi * x); }, 0.380, 0.855},
}};
constexpr double kLongestRampS = 0.012;

// In samples.
struct Edge {
  double foot;
  double at_90_percent;
  double rise;
};

// `sizes` ends with the transmitter on, at the level `on`.
std::optional<Edge> RisingEdge(std::span<const float> sizes, double on, int longest) {
  const int count = static_cast<int>(sizes.size());
  // Going back, the sum of the excess over this level is greatest at the edge.
  int step = count;
  double sum = 0;
  double most = 0;
  for (int i = count - 1; i >= 0; --i) {
    sum += sizes[i] - 0.6 * on;
    if (sum > most) std::tie(most, step) = std::pair(sum, i);
  }
  if (step < longest / 4) return std::nullopt;
  const int from = std::max(0, step - longest);
  const int to = std::min(count, step + longest);
  const double off = Median({sizes.begin() + from, sizes.begin() + (from + step) / 2});
  Edge edge{};
  double best = -std::numeric_limits<double>::infinity();
  for (const Ramp& ramp : kRamps) {
    const auto fit = [&](double shift, double octaves) {
      const double length = std::exp2(octaves);
      const double foot = step + (shift - 0.5) * length;
      double squares = 0;
      for (int i = from; i < to; ++i) {
        const double progress = (i - foot) / length;
        const double share = progress <= 0 ? 0 : progress >= 1 ? 1 : ramp.size(progress);
        const double error =
            sizes[i] - std::sqrt(off * off + (on * on - off * off) * share * share);
        squares += error * error;
      }
      return -squares;
    };
    const double octaves = std::log2(longest);
    const Summit summit = Maximise({0, 0.6, 0.15}, {octaves / 2, octaves / 2, 0.5}, 4, fit);
    if (summit.height <= best) continue;
    best = summit.height;
    const double length = std::exp2(summit.y);
    const double foot = step + (summit.x - 0.5) * length;
    edge = {foot, foot + ramp.at_90_percent * length,
            (ramp.at_90_percent - ramp.at_10_percent) * length};
  }
  return edge;
}

}  // namespace

std::optional<Measured> MeasurePower(const Envelope& envelope, double on_s, double still_on_s,
                                     Signal& signal) {
  const std::span<const float> sizes = envelope.sizes;
  const double step_s = envelope.step_s;
  const auto index = [&](double time_s) {
    return std::clamp<int64_t>(std::llround((time_s - envelope.first_s) / step_s), 0,
                               std::ssize(sizes));
  };
  const auto level = [&](double from_s, double to_s) {
    const auto part = sizes.subspan(index(from_s), index(to_s) - index(from_s));
    return std::accumulate(part.begin(), part.end(), 0.0) / std::max<double>(1, part.size());
  };
  // A little for the shape being none of ours, and the rest for noise.
  const auto error_s = [&](const Edge& edge) {
    const double rise_s = edge.rise * step_s;
    return step_s + 0.03 * rise_s + 3 * std::sqrt(rise_s / envelope.cn0);
  };
  const int longest = static_cast<int>(kLongestRampS / step_s);
  constexpr double kClearS = 0.0005;  // An edge nearer than this to the recording's end is a cut.

  const auto rise = RisingEdge(sizes.first(index(on_s)), level(on_s - 0.02, on_s + 0.02), longest);
  if (!rise || envelope.first_s + rise->foot * step_s < kClearS) return std::nullopt;
  const Measured start = {envelope.first_s + rise->at_90_percent * step_s, error_s(*rise)};
  signal.measured[Quantity::kPowerRise] = {rise->rise * step_s, 2 * start.error};

  const std::vector<float> backwards(sizes.rbegin(), sizes.rend() - index(still_on_s));
  const double last_s = envelope.first_s + static_cast<double>(sizes.size() - 1) * step_s;
  const auto fall = RisingEdge(backwards, level(still_on_s - 0.04, still_on_s), longest);
  if (!fall) {  // It is still on, and so at least this long.
    signal.measured[Quantity::kBurstLength] = {last_s - start.value, start.error};
  } else if (last_s - fall->foot * step_s < envelope.recorded_s - kClearS) {
    signal.measured[Quantity::kBurstLength] = {last_s - fall->at_90_percent * step_s - start.value,
                                               std::hypot(start.error, error_s(*fall))};
  }
  return start;
}

}  // namespace beaconwatch::radio
