#include "decoder/simulation/waveforms.h"

#include <cmath>
#include <memory>

namespace beaconwatch::simulation {
namespace {

using radio::Sample;
using std::numbers::pi;

// From 0 to 1 along half a cosine, whose 5 and 95 % points are `width_s` apart.
double Step(double time_s, double width_s) {
  const double length_s = width_s * pi / (2 * std::asin(0.9));
  if (std::abs(time_s) >= length_s / 2) return time_s > 0 ? 1 : 0;
  return 0.5 + 0.5 * std::sin(pi * time_s / length_s);
}

}  // namespace

Waveform FgbWaveform(const fgb::Frame& frame, const FgbShape& shape) {
  // The phase in each half of a bit, with bare carrier before and after. A one is above, then
  // below.
  std::vector<double> phases = {0};
  for (int bit = 1; bit <= (frame.has_tail ? 144 : 112); ++bit) {
    for (const bool first_half : {true, false})
      phases.push_back(frame.bits.Get(bit) == first_half ? shape.above_rad : -shape.below_rad);
  }
  const double half_s = 0.5 / shape.bit_rate;
  const double bits_from_s = 0.9 * shape.power_rise_s + shape.preamble_s;
  const double duration_s = bits_from_s + static_cast<double>(phases.size() - 1) * half_s +
                            shape.overrun_s + 0.9 * shape.power_rise_s;
  phases.push_back(0);
  return {duration_s, [=](double time_s) {
            const double place = (time_s - bits_from_s) / half_s;
            const auto edge = std::clamp<int64_t>(std::llround(place), 0, std::ssize(phases) - 2);
            const double change = phases[edge + 1] - phases[edge];
            const double late = (change > 0 ? -1 : 1) * shape.asymmetry / 2;
            const double phase =
                phases[edge] + change * Step((place - static_cast<double>(edge) - late) * half_s,
                                             change > 0 ? shape.rise_s : shape.fall_s);
            const double power = std::min(time_s, duration_s - time_s) / shape.power_rise_s;
            return Sample(std::polar(std::sqrt(std::clamp(power, 0.0, 1.0)), phase));
          }};
}

Waveform SgbWaveform(const sgb::Frame& frame, const SgbShape& shape) {
  constexpr int kSteps = 256;  // Of the table of a chip's height, in a chip.
  const double reach = radio::ChipReach(shape.chips);
  std::vector<float> heights;
  for (int i = 0; i <= 2 * reach * kSteps; ++i)
    heights.push_back(radio::ChipHeight(shape.chips, 1.0 * i / kSteps - reach));
  radio::SpreadingCode chips = radio::SpreadingCodeFor(frame.self_test);
  for (int bit = 1; bit <= radio::kSgbBits; ++bit) {
    const int first = radio::kPreambleChips + (bit - 1) / 2 * radio::kChipsPerBit;
    for (int chip = first; chip < first + radio::kChipsPerBit && frame.bits.Get(bit); ++chip)
      chips[bit % 2 == 1 ? 0 : 1][chip] *= -1;
  }
  const int count = radio::kChips + static_cast<int>(shape.overrun_s * shape.chip_rate);
  return {(count + 0.5) / shape.chip_rate, [=](double time_s) {
            std::array<float, 2> sums{};
            for (int branch = 0; branch < 2; ++branch) {
              // In chips, from the middle of the first. Q is half a chip behind I.
              const double place = time_s * shape.chip_rate - 0.5 - 0.5 * branch;
              for (int chip = std::max(0, static_cast<int>(std::ceil(place - reach)));
                   chip < count && chip <= place + reach; ++chip) {
                sums[branch] += chips[branch][chip % radio::kChips] *
                                heights[std::lround((place - chip + reach) * kSteps)];
              }
            }
            return Sample(sums[0], sums[1]);
          }};
}

Waveform HomingWaveform(double duration_s, const HomingShape& shape) {
  const double top = 1 + shape.depth;
  const double bottom = 1 - shape.depth;
  const double scale = 1 / std::sqrt(shape.duty * top * top + (1 - shape.duty) * bottom * bottom);
  return {duration_s, [=](double time_s) {
            const double on_for_s = std::fmod(time_s, shape.on_s + shape.off_s);
            if (on_for_s > shape.on_s) return Sample();
            if (on_for_s > shape.on_s - shape.bare_s) return Sample(scale * top);
            const double sweeps = time_s * shape.sweep_rate_hz;
            const double part = sweeps - std::floor(sweeps);
            const double span_hz = shape.to_hz - shape.from_hz;
            const double cycles =
                (shape.from_hz * sweeps + span_hz * (std::floor(sweeps) + part * part) / 2) /
                shape.sweep_rate_hz;
            // A rectangular wave, with edges of a twentieth of a cycle.
            const double high = Step(shape.duty / 2 - std::abs(cycles - std::round(cycles)), 0.05);
            return Sample(scale * (bottom + (top - bottom) * high));
          }};
}

}  // namespace beaconwatch::simulation
